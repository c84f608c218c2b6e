// The test vectors, pushed by git to a real server.
import t from 'tap';
import { startServer } from '#support/server.js';
import { pushAndCompare, testEachCase } from './cases.js';

const server = await startServer(t, { env: { DEHUB_DEFAULT_VISIBILITY: 'public' } });
const PASSWORDS = { operator: server.token, guest: 'guest' };

testEachCase(
  t,
  (t, one, { title, pool }) => {
    const name = `${title}/${one.name}`.replaceAll('/', '-');
    return pushAndCompare(t, one, server.gitDir(name), (refs, pusher) =>
      pool.push(server.remote(name, PASSWORDS[pusher]), refs),
    );
  },
  ({ pushes }) =>
    pushes.some(({ pusher }) => !(pusher in PASSWORDS)) && 'a login needs a secret key; the hook runs this case',
);
