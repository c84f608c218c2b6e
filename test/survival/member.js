// A member who works over SSH, with git-lfs. The check on GlusterFS has such members too.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ATTRIBUTES, lfsComputer, succeeds } from '#support/lfs.js';
import { must, scratch, spawnDehub } from '#support/run.js';
import { envOf } from '../server/ssh/fixture.js';

export async function memberAt(url, person) {
  const env = { ...(await lfsComputer(person)).env, ...envOf(person) };
  const dir = scratch('member');
  const inGit = (...args) => must('git', args, { cwd: dir, env });
  const dehub = (...args) => spawnDehub(args, { cwd: dir, env });
  await succeeds(dehub('clone', url, '.'));
  return {
    dir,
    dehub,
    /** Commits `file` as BRANCH.bin, on a new branch. */
    commitFilm(branch, file) {
      inGit('switch', '--no-track', '-c', branch, 'origin/main');
      const files = { ...ATTRIBUTES, [`${branch}.bin`]: file.content };
      for (const [path, content] of Object.entries(files)) writeFileSync(join(dir, path), content);
      inGit('add', '.');
      inGit('commit', '-m', `Add ${branch}`);
    },
  };
}
