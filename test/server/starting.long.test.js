import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { readSettings, SETTINGS } from '#dist/server/settings.js';
import { dehub, git, must, scratch } from '#support/run.js';
import { startServer } from '#support/server.js';
import { by, mustPush, newProject, refsIn } from './fixture.js';

const { project, prime } = newProject();

t.test('the first start prints an admin token and a command that starts a project; later starts keep it', async (t) => {
  const server = await startServer(t, { token: null });
  const file = join(server.data, 'admin-token');
  const token = readFileSync(file, 'utf8').trim();
  t.equal(statSync(file).mode & 0o777, 0o600);
  const home = scratch('home');
  mkdirSync(join(home, '.ssh'));
  must('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', join(home, '.ssh/id_ed25519')]);
  const command = /^ {2}dehub (create .*)$/m.exec(server.stderr)[1];
  const env = { HOME: home, DEHUB_TOKEN: /dehub_admin_\w+/.exec(server.stderr)[0] };
  t.match(await dehub(command.split(' '), { cwd: home, env }), { status: 0 });
  t.same(refsIn(server.gitDir('project')), { main: git(join(home, 'project'), 'rev-parse', 'HEAD') });
  t.notMatch(JSON.stringify(server.logs), token);

  const taken = await dehub(['serve', '--data', server.data, '--port', `${server.port}`]);
  t.match(taken, { status: 1, stderr: 'another program uses that port' });
  const again = await startServer(t, { data: server.data, token: null });
  t.notMatch(again.stderr, token);
  t.match(await again.api('GET', '/repos', undefined, token), { body: { repositories: [{ name: 'project' }] } });
});

t.test('a first start that fails does not use up the one showing of the token', async (t) => {
  const data = join(scratch(), 'data');
  const other = await startServer(t);
  t.match(await dehub(['serve', '--data', data, '--port', `${other.port}`]), { status: 1 });
  t.match((await startServer(t, { data, token: null })).stderr, /dehub_admin_[0-9a-f]{48}/);
});

t.test('--trust-network lets anyone create, push and read, but neither skip the rules nor manage', async (t) => {
  const server = await startServer(t, { args: ['--trust-network'] });
  await mustPush(project, server.remote('p', null), { main: prime });
  const next = project.change(prime, { files: { a: 'a' }, by });
  await mustPush(project, server.remote('p', 'anything'), { main: next });
  t.match(await project.push(server.remote('p', null), { main: project.plain(next, { b: 'b' }) }), { status: 1 });
  t.same(refsIn(server.gitDir('p')), { main: next });
  t.equal((await server.fetch('/api/repos/p', { method: 'DELETE' })).status, 403);
  t.match(await server.api('DELETE', '/repos/p'), { status: 200 });
});

t.test('a folder that is not ours, or is of a newer format, is left alone', async (t) => {
  const serve = (data) => dehub(['serve', '--port', '0', '--data', data]);
  const foreign = scratch();
  mkdirSync(join(foreign, 'photos'));
  t.match(await serve(foreign), { status: 1, stderr: 'is not a dehub data folder' });
  const newer = scratch();
  writeFileSync(join(newer, 'format.json'), '{"version": 2}');
  t.match(await serve(newer), { status: 1, stderr: 'has format 2, and this dehub reads format 1' });
  t.match(await serve(join(newer, 'format.json')), { status: 1, stderr: 'as the data folder' });
});

t.test('settings come from flags, then variables, then defaults, and a bad one is named', async (t) => {
  const env = {
    DEHUB_PORT: '1',
    DEHUB_HOST: '',
    DEHUB_MAX_PUSH_SIZE: '1.5 GB\r',
    DEHUB_URL: 'https://Example.org/git/',
  };
  t.match(readSettings(env, { port: '2' }), {
    port: 2,
    host: '127.0.0.1',
    maxPushSize: 1.5 * 2 ** 30,
    url: /^https:\/\/example\.org\/git$/,
  });
  t.throws(() => readSettings({ DEHUB_MAX_PUSH_SIZE: 'lots' }), /DEHUB_MAX_PUSH_SIZE must be a size .* not "lots"/);
  t.throws(() => readSettings({ DEHUB_DEFAULT_VISIBILITY: 'open' }), /one of private, public/);
  t.throws(() => readSettings({ DEHUB_URL: 'git.example.org' }), /DEHUB_URL must be an address/);
  t.throws(() => readSettings({ DEHUB_TLS_CERT: 'cert.pem' }), /needs both/);
  for (const network of ['true', '0.0.0.0/0', '10.0.0.0/33', 'fd00::/129']) {
    t.throws(() => readSettings({ DEHUB_TRUST_PROXY: network }), /DEHUB_TRUST_PROXY must be/);
  }
  t.same(readSettings({ DEHUB_TRUST_PROXY: '::1, 10.0.0.1/32,fd00::/64' }).trustProxy, [
    '::1',
    '10.0.0.1/32',
    'fd00::/64',
  ]);
  t.match(await dehub(['serve', '--port', 'http']), { status: 2, stderr: '--port must be a whole number' });
});

t.test('docs/hosting.md lists every setting with its default', async (t) => {
  const page = readFileSync(new URL('../../docs/hosting.md', import.meta.url), 'utf8');
  const written = [...page.matchAll(/^\| `(DEHUB_\w+)`[^|]*\| (?:`([^`]*)`)?[^|]*\|/gm)];
  t.same(
    Object.fromEntries(written.map(([, name, fallback]) => [name, fallback])),
    Object.fromEntries(Object.values(SETTINGS).map(({ name, fallback }) => [name, fallback])),
  );
});
