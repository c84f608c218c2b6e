import { get } from 'node:http';
import t from 'tap';
import { readSigningSettings } from '#dist/lib/client/keys/settings.js';
import { selectSigningKey } from '#dist/lib/client/keys/signing-keys.js';
import { makeLogin, nowInSeconds } from '#dist/lib/net/login/statement.js';
import { hostProject } from '#support/logins.js';
import { pgpPerson, sshPerson } from '#support/people.js';
import { run, scratch } from '#support/run.js';
import { basic, startServer } from '#support/server.js';

const [alice, bob, stranger] = ['alice', 'bob', 'stranger'].map((id) => sshPerson(id));
const carol = pgpPerson('carol', { algorithm: 'rsa2048' });
const settings = await readSigningSettings(scratch(), { ...process.env, GNUPGHOME: carol.home });

const server = await startServer(t);
const secret = await hostProject(server, 'team/secret', [alice, bob, carol]);
await hostProject(server, 'other', [alice]);

const keyOf = (person) => selectSigningKey(person.keyFile ?? person.fingerprint, settings);
const statement = (changes) => ({ url: `${server.url}/team/secret`, expires: nowInSeconds() + 600, ...changes });
const loginOf = async (person, changes) => makeLogin(await keyOf(person), statement(changes));

async function answer(password, name = 'team/secret', service = 'upload-pack', on = server) {
  const response = await on.fetch(`/${name}.git/info/refs?service=git-${service}`, { password });
  return { status: response.status, text: await response.text() };
}
const statusOf = async (...args) => (await answer(...args)).status;

t.test('an account logs in with its SSH or PGP key, and nobody else does', async (t) => {
  t.equal(await statusOf(await loginOf(alice)), 200);
  t.equal(await statusOf(await loginOf(carol, { account: 'carol' }), 'team/secret', 'receive-pack'), 200);
  t.equal(await statusOf(await loginOf(stranger)), 401);
  t.equal(await statusOf(await loginOf(bob, { account: 'alice' })), 401, 'one member is not another');
  t.equal(await statusOf(await makeLogin({ ...(await keyOf(stranger)), id: alice.keyId }, statement())), 401);
  t.equal((await server.api('POST', '/repos', { name: 'new' }, await loginOf(alice))).status, 403, 'nor an admin');
});

t.test('a login opens one repository on one server', async (t) => {
  const login = await loginOf(alice);
  t.equal(await statusOf(login, 'other'), 404, 'although that lists the same key');
  await server.api('PATCH', '/repos/other', { visibility: 'public' });
  t.equal(await statusOf(login, 'other', 'receive-pack'), 403);

  const elsewhere = await loginOf(alice, { url: 'http://git.example.org/team/secret' });
  const url = `${secret.url}/info/refs?service=git-upload-pack`;
  const headers = { authorization: basic(elsewhere), host: 'git.example.org', 'x-forwarded-host': 'git.example.org' };
  const response = await new Promise((resolve) => get(url, { headers, agent: false }, resolve));
  t.equal(response.resume().statusCode, 401, 'whatever the Host header says');
  t.match(await answer(elsewhere), { text: `This server is ${server.url}` });
  t.equal(await statusOf(await loginOf(alice, { url: `http://localhost:${server.port}/team/secret` })), 200);
});

t.test('with DEHUB_URL, only that address counts, sub-path and all', async (t) => {
  const proxied = await startServer(t, { data: server.data, env: { DEHUB_URL: 'https://Example.org:443/git/' } });
  const statusFor = async (url) => statusOf(await loginOf(alice, { url }), 'git/team/secret', 'upload-pack', proxied);
  t.equal(await statusFor('https://example.org/git/team/secret'), 200);
  for (const base of ['https://example.org', 'http://example.org/git', 'https://example.org/git2', proxied.url]) {
    t.equal(await statusFor(`${base}/team/secret`), 401, base);
  }
});

t.test('a login is short-lived, and cannot be prolonged', async (t) => {
  const expired = await loginOf(alice, { expires: nowInSeconds() - 1 });
  t.match(await answer(expired), { status: 401, text: /has expired/ });
  t.equal(await statusOf(await loginOf(alice, { expires: nowInSeconds() + 23 * 3600 })), 200);
  t.equal(await statusOf(await loginOf(alice, { expires: nowInSeconds() + 25 * 3600 })), 401);
  const [prefix, fresh] = (await loginOf(alice)).split('.');
  t.equal(await statusOf([prefix, fresh, expired.split('.')[2]].join('.')), 401);
});

t.test('a login has its own namespace, no SHA-1, and no fields that the server does not know', async (t) => {
  const password = (fields, sign) => {
    const signed = `dehub-login-v1.${Buffer.from(JSON.stringify(fields)).toString('base64url')}`;
    return `${signed}.${Buffer.from(sign(signed).body, 'base64').toString('base64url')}`;
  };
  const [ssh, pgp] = [alice, carol].map(({ keyId }) => statement({ key: keyId }));
  const properly = (text) => alice.sign(text, 'dehub-login');
  t.equal(await statusOf(password(ssh, properly)), 200, 'as the manual describes it');
  t.equal(await statusOf(password(ssh, alice.sign)), 401);
  t.equal(await statusOf(password(pgp, carol.sign)), 200);
  t.equal(await statusOf(password(pgp, (text) => carol.sign(text, ['--digest-algo', 'SHA1']))), 401);
  for (const fields of [{ ...ssh, readOnly: true }, { ...ssh, expires: `${ssh.expires}` }, null]) {
    t.equal(await statusOf(password(fields, properly)), 401);
  }
});

t.test('a refused login does not show whether a private repository exists', async (t) => {
  const missing = await answer(await loginOf(stranger, { url: `${server.url}/team/missing` }), 'team/missing');
  t.strictSame(await answer(await loginOf(stranger)), missing);
  const forOther = await loginOf(alice, { url: `${server.url}/other` });
  t.strictSame(await answer(forOther), await answer(forOther, 'team/missing'));
});

t.test('removal from main ends a login that was working, and a key on a thread gives none', async (t) => {
  const { project, tip } = secret;
  const files = { '.dehub/bob.pub': stranger.publicKey };
  t.equal(
    (await project.push(server.remote('team/secret'), { join: project.change(tip, { files, by: [bob] }) })).status,
    0,
  );
  t.equal(await statusOf(await loginOf(stranger)), 401);

  const login = await loginOf(bob);
  t.equal(await statusOf(login), 200);
  await secret.setPolicy([alice, carol]);
  t.equal(await statusOf(login), 401);
  t.not((await run('git', ['ls-remote', server.remote('team/secret', login)])).status, 0);
  t.equal(await statusOf(await loginOf(alice)), 200);
  t.notMatch(JSON.stringify(server.logs), login.split('.')[2], 'no login reaches the log');
});

t.test('a login does not follow a renamed repository', async (t) => {
  const login = await loginOf(alice);
  t.equal((await server.api('PATCH', '/repos/team/secret', { name: 'renamed' })).status, 200);
  t.equal(await statusOf(login, 'renamed'), 401);
  t.equal(await statusOf(await loginOf(alice, { url: `${server.url}/renamed` }), 'renamed'), 200);
});
