import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { git, run, scratch } from '#support/run.js';
import { startServer } from '#support/server.js';
import { packet, postGit } from '#support/wire.js';
import { by, mustPush, newProject, refsIn } from './fixture.js';

const server = await startServer(t);
const { project, prime } = newProject({ files: { 'a.txt': 'first\n' } });
const second = project.change(prime, { files: { 'a.txt': 'second\n' }, by });
const url = server.remote('team/Project');
const created = await mustPush(project, url, { main: second });

async function clone(t, from, args, env) {
  const dir = scratch('clone');
  const { status, output } = await run('git', ['clone', ...args, from, dir], { env });
  t.equal(status, 0, output.slice(-300));
  return { dir, output };
}

t.test('a first push creates a private repository whose HEAD is main', async (t) => {
  t.same(created.match(/(?<=^remote: ).*\S/gm), [
    'dehub verified 2 commits',
    `dehub created the private repository ${server.url}/team/Project`,
  ]);
  t.equal(git(server.gitDir('team/Project'), 'symbolic-ref', 'HEAD'), 'refs/heads/main');
  t.same(await (await server.fetch('/healthz')).json(), { status: 'ok' });
});

for (const version of [0, 2]) {
  const protocol = ['-c', `protocol.version=${version}`];

  t.test(`protocol v${version} serves whole, shallow and partial clones`, async (t) => {
    const whole = await clone(t, url, protocol, { GIT_TRACE_PACKET: '1' });
    t.equal(whole.output.includes('< version 2'), version === 2);
    t.equal(git(whole.dir, 'rev-parse', 'HEAD'), second);

    const shallow = await clone(t, url, [...protocol, '--depth=1']);
    t.equal(git(shallow.dir, 'rev-list', '--count', 'HEAD'), '1');
    git(shallow.dir, 'fetch', '--unshallow');
    t.equal(git(shallow.dir, 'rev-list', '--count', 'HEAD'), '2');

    const partial = await clone(t, url, [...protocol, '--filter=blob:none']);
    t.match(git(partial.dir, 'rev-list', '--objects', '--missing=print', 'HEAD'), /^\?/m, 'the old file was left out');
    t.equal(git(partial.dir, 'show', 'HEAD~:a.txt'), 'first', 'and is fetched on demand');
  });
}

t.test('the address works without its .git ending', async (t) => {
  const { dir } = await clone(t, url.replace(/\.git$/, ''), []);
  t.equal(readFileSync(join(dir, 'a.txt'), 'utf8'), 'second\n');
});

t.test('a fetch of many refs, which git sends gzipped, is served', async (t) => {
  const threads = Array.from({ length: 24 }, (_, at) => [`talk/${at}`, project.comment(second, { by })]);
  await mustPush(project, server.remote('many'), { main: second, ...Object.fromEntries(threads) });
  const { dir, output } = await clone(t, server.remote('many'), ['--mirror'], { GIT_TRACE_CURL: '1' });
  t.ok(output.includes('Content-Encoding: gzip'));
  t.equal(Object.keys(refsIn(dir)).length, 25);
});

t.test('a large push, which git probes for and then sends in chunks, lands', async (t) => {
  const large = project.change(second, { files: { 'noise.bin': randomBytes(3 * 2 ** 20) }, by });
  const env = { GIT_TRACE_CURL: '1', GIT_TRACE_CURL_NO_DATA: '1' };
  t.ok((await mustPush(project, server.remote('large'), { main: large }, env)).includes('Transfer-Encoding: chunked'));
  t.same(refsIn(server.gitDir('large')), { main: large });
});

t.test('a push from a shallow clone lands if the server has the history, and is refused if not', async (t) => {
  const third = project.change(second, { files: { 'b.txt': 'b\n' }, by });
  project.setRefs({ main: third });
  const { dir } = await clone(t, `file://${project.dir}`, ['--depth=2']);
  const onto = await run('git', ['push', url, 'main:from-shallow'], { cwd: dir });
  t.equal(onto.status, 0, onto.output);
  const first = await run('git', ['push', server.remote('cut'), 'main'], { cwd: dir });
  t.match(first, { status: 1, output: /\[history-incomplete\].*git fetch --unshallow/s });
});

t.test('a deletion, which has no pack, lands', async (t) => {
  await mustPush(project, url, { doomed: project.comment(second, { by }) });
  await mustPush(project, url, { doomed: null });
  t.notOk(refsIn(server.gitDir('team/Project')).doomed);
});

t.test('a SHA-256 project is created by its first push, and is verified like any other', async (t) => {
  const modern = newProject({ format: 'sha256' });
  await mustPush(modern.project, server.remote('modern'), { main: modern.prime });
  const plain = modern.project.plain(modern.prime, { x: 'x' });
  t.match(await modern.project.push(server.remote('modern'), { main: plain }), { output: '[payload-invalid]' });
  const { dir } = await clone(t, server.remote('modern'), []);
  t.equal(git(dir, 'rev-parse', 'HEAD'), modern.prime);
});

t.test('an old history with the slips of old tools can adopt dehub', async (t) => {
  const blob = Buffer.from(project.write('blob', 'old\n'), 'hex');
  const inner = Buffer.from(project.write('tree', Buffer.concat([Buffer.from('100644 f\0'), blob])), 'hex');
  const padded = project.write('tree', Buffer.concat([Buffer.from('040000 d\0'), inner]));
  const who = 'Old<old@example.org> 1 +12345';
  const ancient = project.write('commit', `tree ${padded}\nauthor ${who}\ncommitter ${who}\n\nOld\n`);
  const old = project.commit(ancient, project.emptyTree, 'Tidy up\n');
  const tree = project.git('rev-parse', `${prime}^{tree}`);
  const adopting = project.change(old, { tree, description: `Adopt dehub\n\nAdopts: ${old}`, by });
  await mustPush(project, server.remote('adopted'), { main: adopting });
  t.same(refsIn(server.gitDir('adopted')), { main: adopting });
});

t.test('requests that are not git get a plain answer', async (t) => {
  const post = (...args) => postGit(server, 'team/Project', ...args);
  for (const service of ['upload-pack', 'receive-pack']) {
    t.match(await post(service, 'junk, not packets'), { status: 400, text: "not git's protocol" });
    t.match(await post(service, 'junk', { headers: { 'content-encoding': 'gzip' } }), { status: 400, text: 'gzip' });
    t.match(await post(service, '0000', { headers: { 'content-encoding': 'br' } }), { status: 415 });
    t.match(await post(service, '0000', { headers: { 'content-type': 'text/plain' } }), { status: 415 });
    t.same(await post(service, '0000'), { status: 200, text: '' });
  }
  t.match(await post('receive-pack', packet('push-cert\0 report-status')), { status: 400 });
  const dumb = await server.fetch('/team/Project.git/info/refs', { password: server.token });
  t.match([dumb.status, await dumb.text()], [400, 'smart HTTP']);
  const archive = '/team/Project.git/info/refs?service=git-upload-archive';
  t.equal((await server.fetch(archive, { password: server.token })).status, 403);
});
