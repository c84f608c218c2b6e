import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { git, scratch } from './run.js';

export function writeFiles(dir, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), content);
  }
}

/** An ordinary repository with one unsigned commit of these files. */
export function plainRepository(files, branch = 'main') {
  const dir = scratch('work');
  git(dir, 'init', '--quiet', `--initial-branch=${branch}`);
  writeFiles(dir, files);
  git(dir, 'add', '.');
  git(dir, 'commit', '--quiet', '-m', 'An ordinary commit');
  return dir;
}
