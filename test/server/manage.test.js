import { existsSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { policyFiles, sshPerson } from '#support/people.js';
import { dehub, git, run, scratch } from '#support/run.js';
import { startServer } from '#support/server.js';
import { packOf, postGit, pushBody, ZERO } from '#support/wire.js';
import { by, mustPush, newProject, refsIn } from './fixture.js';

const server = await startServer(t);
const { project, prime } = newProject();
const canRead = async (name, password) => (await run('git', ['ls-remote', server.remote(name, password)])).status === 0;

for (const [where, place] of [
  ['folder', ['--data', server.data]],
  ['server', ['--server', server.url]],
]) {
  const cli = (...args) => dehub([...args, ...place], { env: { DEHUB_TOKEN: server.token } });
  const json = async (...args) => JSON.parse((await cli(...args, '--json')).stdout);

  t.test(`a repository and its token live a whole life through the ${where}`, async (t) => {
    const name = `${where}/One`;
    const renamed = `${where}-two`;
    t.match(await cli('repo', 'create', `${name}.git`, '--description', 'Café'), {
      stdout: `Created ${name} (private)`,
    });
    const token = (
      await cli('token', 'create', 'ci', '--access', 'write', '--repo', name, '--expires', '2d')
    ).stdout.trim();
    await mustPush(project, server.remote(name, token), { main: prime });

    t.match(await json('repo', 'set', name, '--mirror'), { name, mirror: true, description: 'Café' });
    t.match(await cli('repo', 'rename', name, renamed), { status: 0 });
    t.same([await canRead(renamed, token), await canRead(name)], [true, false], 'the token follows the rename');
    t.match((await cli('repo', 'list')).stdout, new RegExp(`^${renamed} +private +yes +sha1 +Café$`, 'm'));

    const { trash } = await json('repo', 'delete', renamed);
    t.same(refsIn(join(server.data, trash)), { main: prime }, 'the trash holds it');
    await server.api('POST', '/repos', { name: renamed });
    t.notOk(await canRead(renamed, token), 'the token is no good for a new repository of that name');
    t.match((await cli('token', 'list')).stdout, /write +\(deleted\) .* orphaned +ci$/m);

    renameSync(join(server.data, trash), server.gitDir(`${where}-back`));
    t.ok(await canRead(`${where}-back`, token), 'moved out of the trash by hand, it is served again');
    t.match(await cli('token', 'revoke', token), { status: 0 });
    t.notOk(await canRead(`${where}-back`, token));
    t.match(await cli('token', 'revoke', token), { status: 1, stderr: 'No token has the id' });
  });

  t.test(`webhooks are added, listed and removed through the ${where}`, async (t) => {
    const name = `${where}-hooked`;
    await server.api('POST', '/repos', { name });
    const { id, secret } = await json('repo', 'webhook', 'add', name, `${server.url}/receiver`);
    t.match(secret, /^[0-9a-f]{64}$/);
    t.same(await json('repo', 'webhook', 'list', name), { webhooks: [{ id, url: `${server.url}/receiver` }] });
    t.match(await cli('repo', 'webhook', 'remove', name, '..'), { status: 1 });
    t.match(await cli('repo', 'webhook', 'remove', name, id), { status: 0 });
    t.same((await server.api('GET', `/repos/${name}/webhooks`)).body, { webhooks: [] });
  });
}

t.test('a token is stored only as a hash, and is never told again', async (t) => {
  const { status, body } = await server.api('POST', '/tokens', {});
  t.match([status, body], [201, { access: 'read', repository: null, expiresAt: null, state: 'active' }]);
  const secret = body.token.slice(-64);
  t.notMatch(readFileSync(join(server.data, 'tokens', `${body.id}.json`), 'utf8'), secret);
  t.notMatch(JSON.stringify((await server.api('GET', '/tokens')).body), /sha256|dehub_/);
  t.equal((await server.fetch('/metrics', { headers: { authorization: `Bearer ${body.token}` } })).status, 200);
});

t.test('the command line says what is wrong', async (t) => {
  const missing = join(scratch(), 'typo');
  t.match(await dehub(['repo', 'list', '--data', missing]), { status: 2, stderr: 'is not a dehub data folder' });
  t.notOk(existsSync(missing));
  t.match(await dehub(['token', 'list', '--server', server.url]), { status: 1, stderr: 'DEHUB_TOKEN' });
  t.match(await dehub(['token', 'create', '--expires', '2099-02-30']), { status: 2, stderr: 'such as 12h' });
  t.match(await dehub(['repo', 'set', 'x', '--data', server.data]), { status: 2, stderr: 'Say what to change' });
});

t.test('the API refuses what it cannot take, and says why', async (t) => {
  await server.api('POST', '/repos', { name: 'Taken' });
  await server.api('POST', '/repos', { name: 'second' });
  for (const [method, path, json, status, message] of [
    ['POST', '/repos', { name: 'Taken' }, 409, 'exists already'],
    ['POST', '/repos', { name: 'taken' }, 409, 'only in letter case'],
    ['PATCH', '/repos/second', { name: 'TAKEN' }, 409, 'only in letter case'],
    ['POST', '/repos', { name: 'x', visibilty: 'public' }, 400, 'visibilty'],
    ['POST', '/repos', { name: 'x', visibility: 'secret' }, 400, 'private, public'],
    ['POST', '/repos', { name: 'x', description: 'a\x1b[2J' }, 400, 'one line of plain text'],
    ['POST', '/tokens', { repository: 'absent' }, 404, 'no repository called "absent"'],
    ['POST', '/tokens', { expiresAt: '2020-01-01T00:00:00Z' }, 400, 'in the future'],
    ['POST', '/repos/second/webhooks', { url: 'not an address' }, 400, 'https://'],
    ['DELETE', '/tokens/..%2Fformat', undefined, 404, 'No token'],
  ]) {
    t.match(await server.api(method, path, json), { status, body: { message } }, `${method} ${path}: ${message}`);
  }
});

t.test('only plain names make repositories, by push or by API', async (t) => {
  const before = readdirSync(join(server.data, 'repositories'), { recursive: true }).length;
  const names = ['..', 'a/../b', 'a..b', '-rf', '.hidden', 'a\0b', 'a b', 'é', 'a/b/c', 'a/', 'x.git', 'x.git/y'];
  for (const name of [...names, 'api', 'API/x', 'team/log', 'x'.repeat(101), '']) {
    t.match(await server.api('POST', '/repos', { name }), { status: 400 }, JSON.stringify(name));
  }
  for (const name of ['a%2Fb', '..%2F..%2Fx', '-rf', 'a%00b', '%ff', 'taken']) {
    const { status } = await server.fetch(`/${name}.git/info/refs?service=git-receive-pack`, {
      password: server.token,
    });
    t.equal(status, name === 'taken' ? 409 : 400, name);
  }
  t.equal(readdirSync(join(server.data, 'repositories'), { recursive: true }).length, before);
});

t.test('changes made at the same moment are all kept', async (t) => {
  await server.api('POST', '/repos', { name: 'busy' });
  const add = (at) => server.api('POST', '/repos/busy/webhooks', { url: `${server.url}/${at}` });
  await Promise.all(Array.from({ length: 8 }, (_, at) => add(at)));
  t.equal((await server.api('GET', '/repos/busy/webhooks')).body.webhooks.length, 8);
});

t.test('a repository can be made for SHA-256', async (t) => {
  await dehub(['repo', 'create', 'modern', '--object-format', 'sha256', '--data', server.data]);
  t.equal(git(server.gitDir('modern'), 'rev-parse', '--show-object-format'), 'sha256');
  const modern = newProject({ format: 'sha256' });
  await mustPush(modern.project, server.remote('modern'), { main: modern.prime });
});

t.test("the API gives a repository's refs and a commit's verdict", async (t) => {
  const comment = project.comment(prime, { by });
  await mustPush(project, server.remote('read'), { main: prime, 'talk/é': comment });
  t.same((await server.api('GET', '/repos/read/refs')).body.refs, [
    { ref: 'refs/heads/main', id: prime },
    { ref: 'refs/heads/talk/é', id: comment },
  ]);
  const verdict = (path) => server.api('GET', `/repos/read/commits/${path}`);
  t.match((await verdict(prime)).body, {
    commit: prime,
    branch: 'main',
    status: 'verified',
    accounts: ['alice'],
    prime,
  });
  t.match((await verdict(`${comment}?branch=talk/%C3%A9`)).body, { status: 'verified', type: 'comment' });
  t.match((await verdict(comment)).body, { branch: 'main', status: 'refused', refusal: { code: 'access-denied' } });
  t.match(await verdict('1'.repeat(40)), { status: 404 });
  t.match(await verdict('--all'), { status: 400 });
});

t.test('a commit that rode along in a pack has no verdict, since no ref reaches it', async (t) => {
  const mallory = sshPerson('mallory');
  const takeover = project.plain(prime, policyFiles([mallory]));
  const signed = project.change(takeover, { files: { x: 'x' }, by: [mallory] });
  await postGit(
    server,
    'ridden',
    'receive-pack',
    pushBody([`${ZERO} ${prime} refs/heads/main`], packOf(project, signed)),
  );
  for (const branch of ['main', 'topic']) {
    t.match(await server.api('GET', `/repos/ridden/commits/${signed}?branch=${branch}`), { status: 404 });
  }
});
