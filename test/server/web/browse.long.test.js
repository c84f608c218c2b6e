import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { readSigningSettings } from '#dist/lib/client/keys/settings.js';
import { selectSigningKey } from '#dist/lib/client/keys/signing-keys.js';
import { makeLogin, nowInSeconds } from '#dist/lib/net/login/statement.js';
import { computerOf, hostProject } from '#support/logins.js';
import { pgpPerson, sshPerson } from '#support/people.js';
import { dehub, scratch } from '#support/run.js';
import { startServer, until } from '#support/server.js';
import { post, read, tokenIn } from './fixture.js';
import { fakeBrowser } from './local-fixture.js';

const [alice, bob, mallory] = ['alice', 'bob', 'mallory'].map((id) => sshPerson(id));
const paula = pgpPerson('paula');
const env = { DEHUB_LOG_LEVEL: 'debug', DEHUB_FAILED_LOGINS_PER_MINUTE: '1000' };
const server = await startServer(t, { env });
const first = await hostProject(server, 'first', [alice, bob, paula]);
const second = await hostProject(server, 'team/second', [alice, { ...bob, id: 'robert' }]);
await hostProject(server, 'third', [alice]);

const browse = (person, url = first.url) => computerOf(person).dehub(scratch(), 'browse', '--no-open', url);
const codeOf = async (person) => new URL((await browse(person)).stdout.trim()).searchParams.get('code');
const visit = (path, cookie, at = server) => read(at, path, { headers: { cookie } });
async function spend(code, at = server) {
  const answer = await post(at, '/sign-in/link', { code });
  return { ...answer, cookie: answer.headers.get('set-cookie')?.split(';')[0] };
}
const listed = async (cookie) => (await visit('/', cookie)).links.filter((link) => /first|second|third/.test(link));

t.test('a link survives a look, and then works once, on whichever server', async (t) => {
  const twin = await startServer(t, { data: server.data, env: { DEHUB_URL: server.url } });
  const code = await codeOf(bob);
  await server.fetch(`/sign-in/link?code=${code}`, { method: 'HEAD' });
  const look = await read(server, `/sign-in/link?code=${code}`);
  t.match(look.text, 'Sign in as bob');
  t.same([look.headers.get('set-cookie'), look.headers.get('referrer-policy')], [null, 'no-referrer']);
  const answers = await Promise.all([server, twin, server, twin, server, twin].map((at) => spend(code, at)));
  t.same(answers.map(({ status }) => status).sort(), [303, 403, 403, 403, 403, 403]);
  const { cookie, headers } = answers.find(({ status }) => status === 303);
  t.equal(headers.get('location'), '/first');
  t.ok(Number(/Max-Age=(\d+)/.exec(headers.get('set-cookie'))[1]) > 6 * 24 * 3600);
  t.match((await visit('/first', cookie, twin)).text, 'Signed in as bob');
  t.match(await read(server, `/sign-in/link?code=${code}`), { status: 403, text: 'Run dehub browse again' });
  await until(() => server.logs.some(({ req }) => req?.path === '/sign-in/link'));
  t.notMatch(JSON.stringify(server.logs), code);
});

t.test('a link lasts a minute', async (t) => {
  const code = await codeOf(bob);
  const folder = join(server.data, 'sign-ins');
  const [name] = readdirSync(folder).filter((file) => file.startsWith('link-'));
  const link = JSON.parse(readFileSync(join(folder, name), 'utf8'));
  t.notMatch(name + JSON.stringify(link), code);
  t.ok(link.expires <= nowInSeconds() + 60);
  writeFileSync(join(folder, name), JSON.stringify({ ...link, expires: link.expires - 60 }));
  t.equal((await spend(code)).status, 403);
});

t.test('a session reads the pages of what lists the key now, does nothing else, and can be ended', async (t) => {
  const { cookie } = await spend(await codeOf(bob));
  t.same(await listed(cookie), ['/first', '/team/second']);
  t.match((await visit('/team/second', cookie)).text, 'Signed in as robert');
  const [third, absent] = [await visit('/third', cookie), await visit('/absent', cookie)];
  t.same([third.status, third.text], [404, absent.text]);
  for (const path of ['/first.git/info/refs?service=git-upload-pack', '/api/repos/first']) {
    t.equal((await server.fetch(path, { headers: { cookie } })).status, 401);
    t.equal((await server.fetch(path, { password: cookie.split('=')[1] })).status, 401);
  }
  await second.setPolicy([alice, { ...mallory, id: 'robert' }]);
  t.equal((await visit('/team/second', cookie)).status, 404);
  t.same(await listed(cookie), ['/first']);
  await post(server, '/sign-out', { token: tokenIn((await visit('/', cookie)).html) }, { cookie });
  t.equal((await visit('/first', cookie)).status, 303, 'a copy of the cookie is dead too');
  t.same(await listed((await spend(await codeOf(paula))).cookie), ['/first'], 'a PGP key signs in as well');
});

t.test('what is signed is good for one link from this server, and for nothing else', async (t) => {
  const key = await selectSigningKey(bob.keyFile, await readSigningSettings(scratch()));
  const sign = (purpose, changes) =>
    makeLogin(key, { url: `${server.url}/first`, expires: nowInSeconds() + 60, ...changes }, purpose);
  const present = async (request) => (await post(server, '/first/-/browse', { request })).status;
  const [request, login] = [await sign('browse'), await sign('login')];
  for (const password of [request, request.replace('-browse-', '-login-')])
    t.equal((await server.fetch('/api/repos/first', { password })).status, 401);
  t.same([await present(login), await present(login.replace('-login-', '-browse-'))], [400, 400]);
  t.same([await present(request), await present(request)], [200, 409]);
  const wrong = [
    { url: 'https://git.example.org/first' },
    { url: `${server.url}/third` },
    { expires: nowInSeconds() - 1 },
    { expires: nowInSeconds() + 3600 },
  ];
  for (const changes of wrong) t.equal(await present(await sign('browse', changes)), 403, JSON.stringify(changes));
});

t.test('someone without a listed key is told what it takes', async (t) => {
  t.match(await browse(mallory), { status: 1, stdout: /^$/, stderr: /no account on its main lists the key/ });
  t.match(await browse({}), { status: 1, stderr: /No key was found[\s\S]*signifier plugin or an anonymous key/ });
  t.match(await browse(bob, `${server.url}/a/b/c.git`), { status: 1, stderr: /gave no link[\s\S]*dehub login/ });
});

t.test("the browser's command line names a private file, and no secret", async (t) => {
  const { home, env } = computerOf(bob);
  const browser = fakeBrowser();
  const { stdout } = await dehub(['browse', first.url], { cwd: home, env: { ...env, ...browser.env } });
  const file = fileURLToPath(await browser.argument());
  const code = new URL(stdout.trim()).searchParams.get('code');
  t.same([file.includes(code), statSync(file).mode & 0o777], [false, 0o600]);
  t.match(readFileSync(file, 'utf8'), code);
});
