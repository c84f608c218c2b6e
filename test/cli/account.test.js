import { once } from 'node:events';
import { createServer } from 'node:https';
import { join } from 'node:path';
import t from 'tap';
import { loopbackCertificate } from '#support/certificate.js';
import { pgpPerson, policyFiles, sshPerson } from '#support/people.js';
import { dehub, git, scratch } from '#support/run.js';
import { plainRepository, writeFiles } from '#support/work-tree.js';

const [alice, bob, carol] = ['alice', 'bob', 'carol'].map((id) => sshPerson(id));
const dora = pgpPerson('dora');

const certificate = loopbackCertificate();
const server = createServer(certificate, ({ url }, response) => {
  const pages = {
    '/dora.keys': bob.publicKey + carol.publicKey,
    '/dora.gpg': dora.publicKey,
    '/dora/pgp_keys.asc': dora.publicKey,
    '/page': '<html>\nSign in',
    '/huge': Buffer.alloc(8 * 2 ** 20 + 1),
  };
  const location = { '/moved': '/dora.gpg', '/insecure': `${site.replace('https', 'http')}/dora.gpg` }[url];
  response.writeHead(location ? 302 : pages[url] ? 200 : 404, location && { location }).end(pages[url]);
}).listen(0, '127.0.0.1');
await once(server, 'listening');
t.teardown(() => server.close());
const site = `https://127.0.0.1:${server.address().port}`;
const trust = scratch();
writeFiles(trust, { 'ca.pem': certificate.cert, 'secret.gpg': dora.gpg(['--export-secret-keys']) });
const env = {
  GNUPGHOME: dora.home,
  DEHUB_GITHUB_URL: site,
  DEHUB_KEYBASE_URL: site,
  GIT_SSL_CAINFO: join(trust, 'ca.pem'),
};

function project(people, rules) {
  const cwd = plainRepository(policyFiles(people, rules));
  const account = (...args) => dehub(['account', ...args], { cwd, env });
  const keys = async () => {
    const { accounts } = JSON.parse((await account('list', '--json')).stdout);
    return Object.fromEntries(accounts.map(({ id, keys }) => [id, keys.map((key) => key.id)]));
  };
  return { cwd, account, keys, status: () => git(cwd, 'status', '--porcelain') };
}

t.test('keys come from a file or from gpg, and the change is staged', async (t) => {
  const { account, keys, status } = project([alice]);
  t.match(await account('add', 'bob', '--key', `${bob.keyFile}.pub`), { status: 0, stdout: bob.keyId });
  await account('add', 'bob', 'dora@example.org');
  t.same(await keys(), { alice: [alice.keyId], bob: [bob.keyId, dora.keyId] });
  t.equal(status(), 'A  .dehub/bob.asc\nA  .dehub/bob.pub\nM  .dehub/config.yml');
  t.match((await account('add', 'bob', `${bob.keyFile}.pub`)).stdout, /Nothing was changed/);
  t.match((await account('add', '../twin', bob.publicKey)).stdout, /in \.dehub\/_\._twin\.pub.*\[shared-key\]/s);
});

t.test('keys are fetched over https, and shown', async (t) => {
  const { account, keys } = project([alice]);
  t.match((await account('add', 'hub', '--github', 'dora')).stdout, dora.fingerprint);
  await account('add', 'base', '--keybase', 'dora');
  await account('add', 'web', `${site}/moved`);
  t.same(await keys(), {
    alice: [alice.keyId],
    hub: [bob.keyId, carol.keyId, dora.keyId],
    base: [dora.keyId],
    web: [dora.keyId],
  });
});

t.test('a secret key, or anything but a public key, is refused and nothing is stored', async (t) => {
  const { cwd, account, status } = project([alice]);
  const faults = [
    [bob.keyFile, /STOP: .* SECRET key/],
    [join(trust, 'secret.gpg'), /STOP: .* SECRET key/],
    ['gone.pub', /no file "gone.pub"/],
    [`${site}/gone`, /answered 404/],
    [`${site}/page`, /no usable public key/],
    [`${site}/huge`, /larger than 8 MiB/],
    [`${site}/insecure`, /not https/],
  ];
  for (const [key, stderr] of faults) t.match(await account('add', 'bob', key), { status: 1, stderr });
  t.match(await dehub(['account', 'add', 'bob', `${site}/dora.gpg`], { cwd }), { status: 1, stderr: /self.signed/ });
  t.match(await account('add', 'bob'), { status: 2, stderr: /Say which key/ });
  t.equal(status(), '');
});

t.test('an account, or one key, is removed', async (t) => {
  const { account, keys, status } = project([alice, bob]);
  await account('add', 'alice', dora.fingerprint);
  t.match(await account('remove', 'alice', '--key', carol.keyId), { status: 1, stderr: /has no key/ });
  t.match(await account('remove', 'bbo'), { status: 1, stderr: /Did you mean "bob"/ });
  await account('remove', 'alice', '--key', alice.keyId);
  await account('remove', 'bob');
  t.same(await keys(), { alice: [dora.keyId] });
  t.match(status(), /D {2}\.dehub\/bob\.pub/);
  t.match(await account('remove', 'alice', 'dora@example.org'), {
    status: 1,
    stderr: /Nothing was changed.*usable key/,
  });
});

t.test('an account that a rule names loses its keys, unless that would lock everyone out', async (t) => {
  const rules =
    '- {action: deny, filters: [{type: not, filter: {type: signature, account_ids: [alice, bob, carol], count: 2}}]}';
  const { account, keys } = project([alice, bob, carol], rules);
  t.match(await account('remove', 'carol'), { status: 0, stdout: /still named by rule 1 \(.dehub\/config.yml:12\)/ });
  t.match(await account('remove', 'bob'), { status: 1, stderr: /nobody could ever change the config/ });
  t.same(await keys(), { alice: [alice.keyId], bob: [bob.keyId], carol: [] });
});
