// The test vectors, pushed by git to a bare repository that has the hook.
import t from 'tap';
import { Project } from '#support/project.js';
import { spawnDehub } from '#support/run.js';
import { pushAndCompare, testEachCase } from './cases.js';

testEachCase(t, async (t, one, { pool }) => {
  const { dir } = new Project();
  t.match(await spawnDehub(['hook', 'install', dir]), { status: 0 });
  const envOf = (pusher) => (pusher === 'operator' ? {} : { DEHUB_PUSHER: pusher });
  await pushAndCompare(t, one, dir, (refs, pusher) => pool.push(dir, refs, envOf(pusher)));
});
