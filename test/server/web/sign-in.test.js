import t from 'tap';
import { policyFiles } from '#support/people.js';
import { dehub } from '#support/run.js';
import { startServer } from '#support/server.js';
import { alice, bob, carol, newProject, RULES } from '../../client/threads/fixture.js';
import { host, post, read, signIn, tokenIn } from './fixture.js';

const server = await startServer(t);
const { project, prime } = newProject({ 'README.md': 'The secret words' });
for (const name of ['hidden', 'other']) await host(server, name, project, { main: prime }, { open: false });
const makeToken = async (wish) => (await server.api('POST', '/tokens', wish)).body;
const visit = (path, cookie, at = server) => read(at, path, { headers: { cookie } });

t.test('a private repository and a missing one both lead to the sign-in page', async (t) => {
  for (const name of ['hidden', 'absent']) {
    const { status, headers } = await read(server, `/${name}/threads`);
    t.same([status, headers.get('location')], [303, `/sign-in?next=%2F${name}%2Fthreads`]);
    t.match((await read(server, headers.get('location'))).text, `dehub login ${server.url}/${name}.git`);
    t.match((await read(server, `/${name}/feed.atom`)).headers.get('www-authenticate'), 'Basic');
  }
  t.notMatch((await read(server, '/')).text, 'hidden');
  t.equal((await read(server, '/hidden/feed.atom', { password: server.token })).status, 200);
});

t.test('a token opens its own repository only, until it is revoked', async (t) => {
  const { id, token } = await makeToken({ access: 'read', repository: 'hidden' });
  const { cookie, headers } = await signIn(server, ` ${token}\n`, { fields: { next: '/hidden' } });
  t.equal(headers.get('location'), '/hidden');
  t.match(headers.get('set-cookie'), /HttpOnly; SameSite=Lax/);
  t.match((await visit('/hidden', cookie)).text, 'The secret words');
  const [other, absent] = [await visit('/other', cookie), await visit('/absent', cookie)];
  t.same([other.status, other.text], [404, absent.text]);
  await server.api('DELETE', `/tokens/${id}`);
  const after = await visit('/hidden', cookie);
  t.equal(after.status, 303);
  t.match(after.headers.get('set-cookie'), /^dehub-session=;/);
});

t.test("an account's session ends with the push that removes it", async (t) => {
  const login = await dehub(['login', `${server.url}/hidden.git`, '--key', carol.keyFile]);
  const { cookie } = await signIn(server, login.stdout);
  t.match((await visit('/hidden', cookie)).text, 'Signed in as carol');
  const main = project.change(prime, { files: policyFiles([alice, bob], RULES), by: [alice, bob] });
  await host(server, 'hidden', project, { main }, { open: false });
  t.equal((await visit('/hidden', cookie)).status, 303);
});

t.test(
  "even the admin's cookie does nothing for git or the API, and does not hold the token in the clear",
  async (t) => {
    const { cookie } = await signIn(server, server.token);
    t.equal((await visit('/other', cookie)).status, 200);
    const headers = { cookie, 'content-type': 'application/x-git-receive-pack-request' };
    const value = cookie.split('=')[1];
    const answers = await Promise.all([
      server.fetch('/other.git/git-receive-pack', { method: 'POST', body: '0000', headers }),
      server.fetch('/other.git/info/refs?service=git-upload-pack', { headers: { cookie } }),
      server.fetch('/api/repos/other', { method: 'PATCH', json: { visibility: 'public' }, headers: { cookie } }),
      server.fetch('/api/tokens', { password: value }),
    ]);
    t.same(
      answers.map(({ status }) => status),
      [401, 401, 401, 401],
    );
    t.notOk(Buffer.from(value.slice(3), 'base64url').includes(server.token));
    for (const altered of [cookie.replace('=v1.', '=v1.AAAA'), 'dehub-session=v1.', `dehub-session=${server.token}`])
      t.equal((await visit('/other', altered)).status, 303);
  },
);

t.test('a form from another site signs nobody in or out', async (t) => {
  const forgeries = [
    { fields: { token: 'guessed' } },
    { fields: { token: '' }, headers: { cookie: 'dehub-form=' } },
    { headers: { 'sec-fetch-site': 'same-site' } },
  ];
  for (const forgery of forgeries) {
    const { status, cookie } = await signIn(server, server.token, forgery);
    t.same([status, cookie], [403, undefined]);
  }
  const { cookie } = await signIn(server, server.token);
  t.equal((await post(server, '/sign-out', { token: 'guessed' }, { cookie })).status, 403);
  const out = await post(server, '/sign-out', { token: tokenIn((await visit('/', cookie)).html) }, { cookie });
  t.match(out.headers.get('set-cookie'), /^dehub-session=;/);
});

t.test('signing in never leads to another host', async (t) => {
  for (const next of ['//example.org', '/\\example.org', 'https://example.org', '/\t/example.org'])
    t.equal((await signIn(server, server.token, { fields: { next } })).headers.get('location'), '/');
});

t.test('a second server under a sub-path takes the session, and limits wrong passwords', async (t) => {
  const env = { DEHUB_URL: 'https://git.example.org/git', DEHUB_FAILED_LOGINS_PER_MINUTE: '2' };
  const proxied = await startServer(t, { data: server.data, token: server.token, env });
  const { links } = await visit('/git/other', (await signIn(server, server.token)).cookie, proxied);
  t.ok(links.includes('/git/other/policy'));
  t.same(
    links.filter((link) => !/^(#|\/git\/)/.test(link)),
    [],
  );
  const attempt = (password) => signIn(proxied, password, { base: '/git', fields: { next: '/other' } });
  const { headers } = await attempt(server.token);
  t.equal(headers.get('location'), '/git/other');
  t.match(headers.get('set-cookie'), /Path=\/git; HttpOnly; Secure/);
  t.match(await attempt('wrong'), { status: 403, text: 'That password is wrong' });
  await attempt('wrong again');
  const limited = await attempt(server.token);
  t.same([limited.status, limited.cookie], [429, undefined]);
});
