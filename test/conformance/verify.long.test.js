// The test vectors' histories, given to `dehub verify --all`. One repository serves a whole case, so its caches fill.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Project } from '#support/project.js';
import { spawnDehub } from '#support/run.js';
import { playHistories, testEachCase, verdictOf } from './cases.js';

testEachCase(t, (t, one, { pool }) => {
  const { dir } = new Project();
  writeFileSync(join(dir, 'objects/info/alternates'), `${join(pool.dir, 'objects')}\n`);
  return playHistories(t, one, async (refs) => {
    const lines = Object.entries(refs).map(([ref, id]) => `${id} ${ref}\n`);
    writeFileSync(join(dir, 'packed-refs'), lines.join(''));
    return verdictOf(await spawnDehub(['verify', '--all'], { cwd: dir }));
  });
});
