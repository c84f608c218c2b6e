import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { findSigner } from '#dist/lib/client/keys/find-signer.js';
import { readSigningSettings, rememberSigning } from '#dist/lib/client/keys/settings.js';
import { findSigningKeys, selectSigningKey } from '#dist/lib/client/keys/signing-keys.js';
import { readKeys } from '#dist/lib/core/keys/read-keys.js';
import { newGnupgHome, sshPerson } from '#support/people.js';
import { git, must, scratch } from '#support/run.js';

const DATA = Buffer.from('some data');
const [alice, bob, carol] = ['alice', 'bob', 'carol'].map((id) => sshPerson(id));
const GNUPGHOME = newGnupgHome();

const accountOf = async ({ id, publicKey }) => [id, { id, keys: (await readKeys('ssh', Buffer.from(publicKey))).keys }];
const policy = { accounts: new Map(await Promise.all([alice, bob].map(accountOf))) };

/** A home whose ~/.ssh holds these people's secret keys, with no .pub beside them. */
function settingsWith(people, env) {
  const HOME = scratch('home');
  mkdirSync(join(HOME, '.ssh'));
  writeFileSync(join(HOME, '.ssh', 'known_hosts'), `example.org ${carol.publicKey}`);
  for (const { id, keyFile } of people) copyFileSync(keyFile, join(HOME, '.ssh', id));
  return readSigningSettings(HOME, { ...process.env, HOME, GNUPGHOME, ...env });
}

t.test('a key is selected by its secret file, its public file, or its text', async (t) => {
  const settings = await settingsWith([alice]);
  for (const selector of [alice.keyFile, `${alice.keyFile}.pub`, '~/.ssh/alice', `key::${alice.publicKey}`]) {
    const { body } = await (await selectSigningKey(selector, settings)).sign(DATA);
    t.equal(body.toString('base64'), alice.sign(DATA).body);
  }
  await t.rejects(
    selectSigningKey('./missing', settings),
    /There is no SSH key at.*`ssh-keygen -t ed25519 -f \S+missing`/,
  );
  await t.rejects(selectSigningKey(sshPerson('weak', { type: 'rsa', bits: 1024 }).keyFile, settings), /1024 bits/);
});

t.test('a PEM key with no public file says how to make one', async (t) => {
  const file = join(scratch(), 'pem');
  must('ssh-keygen', ['-q', '-t', 'ecdsa', '-m', 'PEM', '-N', '', '-f', file]);
  rmSync(`${file}.pub`);
  const settings = await settingsWith([]);
  const { message } = await selectSigningKey(file, settings).catch((error) => error);
  must('sh', ['-c', message.split('`')[1]]);
  const key = await selectSigningKey(file, settings);
  t.equal((await key.sign(DATA)).pubKeyId, key.id);
});

t.test('a key that only the agent holds is found, and signs', async (t) => {
  const env = { SSH_AUTH_SOCK: join(scratch(), 'agent') };
  const agent = spawn('ssh-agent', ['-D', '-a', env.SSH_AUTH_SOCK], { stdio: ['ignore', 'pipe', 'ignore'] });
  t.teardown(() => agent.kill());
  await once(agent.stdout, 'data');
  must('ssh-add', [bob.keyFile], { env });
  const keys = await findSigningKeys(await settingsWith([alice], env));
  t.strictSame(
    keys.map(({ id }) => id),
    [bob.keyId, alice.keyId],
  );
  t.equal((await keys[0].sign(DATA, 'other')).body.toString('base64'), bob.sign(DATA, 'other').body);
});

t.test('a locked key with no terminal says what to do instead of waiting', async (t) => {
  const locked = sshPerson('locked');
  must('ssh-keygen', ['-p', '-a', '1', '-N', 'sesame', '-f', locked.keyFile]);
  const [key] = await findSigningKeys(await settingsWith([locked], { DISPLAY: undefined, WAYLAND_DISPLAY: undefined }));
  await t.rejects(key.sign(DATA), /needs a passphrase, and there is no terminal.*ssh-add/);
});

t.test('the account is the one given, else the one remembered, else the one at hand', async (t) => {
  const both = await settingsWith([alice, bob, carol]);
  t.match(await findSigner(policy, await settingsWith([bob, carol])), { account: 'bob', key: { id: bob.keyId } });
  await t.rejects(findSigner(policy, both), { message: /several accounts: alice, bob/, choices: { length: 2 } });
  t.equal((await findSigner(policy, { ...both, signingKey: bob.keyFile })).account, 'bob');
  t.equal((await findSigner(policy, { ...both, account: 'bob' })).account, 'bob');
  t.equal((await findSigner(policy, { ...both, account: 'bob' }, 'alice')).account, 'alice');
});

t.test('an account that cannot sign says why', async (t) => {
  const settings = await settingsWith([carol]);
  await t.rejects(findSigner(policy, settings), /None of your keys belongs to an account/);
  await t.rejects(findSigner(policy, settings, 'alice'), /You have no secret key of account "alice"/);
  await t.rejects(findSigner(policy, settings, 'alicia'), /There is no account "alicia".*alice, bob/);
  await t.rejects(findSigner(policy, { ...settings, account: 'gone' }), /git config dehub.account/);
});

t.test("what a clone remembers comes before git's own signing key", async (t) => {
  const clone = scratch();
  git(clone, 'init', '--quiet');
  git(clone, 'config', 'user.signingkey', bob.keyFile);
  git(clone, 'config', 'gpg.ssh.program', '/nonexistent');
  const settings = await readSigningSettings(clone);
  const { account, key } = await findSigner(policy, settings);
  t.equal(account, 'bob');
  await t.rejects(key.sign(DATA), /Cannot run \/nonexistent/);
  await rememberSigning(settings, { account: 'alice', signingKey: alice.keyFile });
  t.match(await readSigningSettings(clone), { account: 'alice', signingKey: alice.keyFile });
});
