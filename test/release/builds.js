// Earlier releases, built from this repository's own history.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The commit of every release. Today's code keeps its promises to each. */
export const RELEASES = ['c2960769733d3bbe0c3cf04534e553b7fc65de94', '085e0c0e297c45edff50de0a9c8b544f9094edeb'];

/** Only the first release knew nothing but version 1 of the protocol. */
export const knowsVersion2 = (commit) => commit !== RELEASES[0];

export const TODAY = fileURLToPath(new URL('../..', import.meta.url));

// Taken before the tests get a home of their own: npm needs the user's registry, and git their safe.directory.
const env = { ...process.env };

const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

/** Whether today's node_modules holds each package that the release locked, at the same place and version. */
function canSharePackages(folder) {
  return Object.entries(readJson(folder, 'package-lock.json').packages).every(([path, { version, optional }]) => {
    if (path === '') return true;
    return existsSync(join(TODAY, path)) ? readJson(TODAY, path, 'package.json').version === version : optional;
  });
}

const [SHARED, OWN] = ['built-with-shared-packages', 'built'];
const isBuilt = (folder) =>
  existsSync(join(folder, OWN)) || (existsSync(join(folder, SHARED)) && canSharePackages(folder));

/** Gives the folder of a built release, which is kept for the next run. */
export function buildRelease(commit) {
  const folder = join(TODAY, '.releases', commit);
  if (isBuilt(folder)) return folder;
  rmSync(folder, { recursive: true, force: true });

  const archive = spawnSync('git', ['archive', commit], { cwd: TODAY, env, maxBuffer: 2 ** 30 });
  if (archive.status !== 0) {
    throw new Error(
      `Cannot read release ${commit} from this repository's history (${`${archive.error ?? archive.stderr}`.trim()}). ` +
        'Run this in a full clone. In a shallow one, run `git fetch --unshallow` first.',
    );
  }
  // Two test files may want it at once, so each builds in a folder of its own, and the first to finish wins.
  const draft = `${folder}.${process.pid}`;
  try {
    mkdirSync(draft, { recursive: true });
    execFileSync('tar', ['-x', '-C', draft], { input: archive.stdout });
    const shares = canSharePackages(draft);
    if (shares) symlinkSync('../../node_modules', join(draft, 'node_modules'));
    // Where there is no node_modules, the release's build script installs what it locked.
    execFileSync(process.execPath, ['scripts/build.js'], { cwd: draft, env, stdio: ['ignore', 2, 2] });
    writeFileSync(join(draft, shares ? SHARED : OWN), '');
    if (!isBuilt(folder)) renameSync(draft, folder);
  } catch (error) {
    if (!isBuilt(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}
