import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { exportPgpKey } from '#dist/lib/client/keys/gpg-keyring.js';
import { readSigningSettings } from '#dist/lib/client/keys/settings.js';
import { findSigningKeys, selectPgpKey, signingKeyFor } from '#dist/lib/client/keys/signing-keys.js';
import { readKeys } from '#dist/lib/core/keys/read-keys.js';
import { pgpPerson } from '#support/people.js';
import { must, scratch } from '#support/run.js';

const DATA = Buffer.from('line one\nline two\r\n');
const LONG_AGO = ['--faked-system-time', '20200101T000000'];

const settingsOf = ({ home }) => readSigningSettings(scratch(), { ...process.env, GNUPGHOME: home });
const keysOf = async (text) => (await readKeys('pgp', Buffer.from(text))).keys;

async function signsFor(listed, settings) {
  const { body, pubKeyId } = await (await signingKeyFor(listed, settings)).sign(DATA);
  return { pubKeyId, check: await listed[0].verify(DATA, body, pubKeyId) };
}

t.test('a gpg.conf that asks for armor, text mode, SHA-1 and a second signer changes nothing', async (t) => {
  const alice = pgpPerson('alice', { algorithm: 'rsa2048' });
  const other = pgpPerson('other', { home: alice.home });
  const conf = `openpgp\narmor\ntextmode\ndigest-algo SHA1\nlocal-user ${other.fingerprint}\n`;
  writeFileSync(join(alice.home, 'gpg.conf'), conf);
  const signed = await signsFor(await keysOf(alice.publicKey), await settingsOf(alice));
  t.strictSame(signed, { pubKeyId: alice.keyId, check: { valid: true } });
});

t.test('a subkey signs only once the repository holds it', async (t) => {
  const alice = pgpPerson('alice');
  alice.gpg(['--quick-add-key', alice.fingerprint, 'nistp384/ecdsa', 'sign']);
  const settings = await settingsOf(alice);
  const before = await signsFor(await keysOf(alice.publicKey), settings);
  t.strictSame(before, { pubKeyId: alice.keyId, check: { valid: true } });

  const renewed = await keysOf(await exportPgpKey('alice@example.org', settings));
  const after = await signsFor(renewed, settings);
  t.not(after.pubKeyId, alice.keyId);
  t.strictSame(after.check, { valid: true });
  const forced = await signsFor(renewed, { ...settings, signingKey: `${alice.keyId}!` });
  t.equal(forced.pubKeyId, alice.keyId, 'user.signingkey can insist on the primary key');
});

t.test('an expired key says how to renew it, and then signs under its old copy', async (t) => {
  const { home, gpg } = pgpPerson('other');
  gpg([...LONG_AGO, '--quick-generate-key', 'old <old@example.org>', 'ed25519', 'sign', '1d']);
  const settings = await settingsOf({ home });
  const listed = await keysOf(await exportPgpKey('old@example.org', settings));
  const { message } = await signsFor(listed, settings).catch((error) => error);
  t.match(message, /has expired/);
  gpg(message.split('\n').at(-1).trim().split(' ').slice(1));
  t.strictSame((await signsFor(listed, settings)).check, { valid: true });
});

t.test('a selector must name exactly one key that can sign', async (t) => {
  const alice = pgpPerson('alice');
  pgpPerson('malice', { home: alice.home });
  pgpPerson('certifier', { home: alice.home, usage: 'cert' });
  const settings = await settingsOf(alice);
  await t.rejects(selectPgpKey('alice', settings), new RegExp(`several PGP keys[^]*${alice.fingerprint}`));
  await t.rejects(exportPgpKey('alice', settings), /several PGP keys/);
  await t.rejects(exportPgpKey('', settings), /has no public key/);
  await t.rejects(selectPgpKey('--version', settings), /has no secret key/);
  await t.rejects(selectPgpKey('certifier', settings), /no part that can sign/);
  t.equal((await selectPgpKey('<alice@example.org>', settings)).id, alice.keyId);

  const found = await findSigningKeys({ ...settings, signingKey: 'malice' });
  t.match(found, [
    { label: /malice/, preferred: true },
    { id: alice.keyId, preferred: false },
  ]);
  t.equal(found.length, 2);
});

t.test('a passphrase that is cancelled, or cannot be asked for, gives one message', async (t) => {
  const alice = pgpPerson('alice');
  const agentConf = (text) => {
    writeFileSync(join(alice.home, 'gpg-agent.conf'), `s2k-count 65536\n${text}\n`);
    must('gpgconf', ['--homedir', alice.home, '--reload', 'gpg-agent']);
  };
  const pinentry = (answer) => {
    const script = `#!/bin/sh\necho OK\nwhile read -r word rest; do [ "$word" = GETPIN ] && printf '${answer}\\n' || echo OK; done\n`;
    const path = join(scratch(), 'pinentry');
    writeFileSync(path, script, { mode: 0o755 });
    agentConf(`pinentry-program ${path}`);
  };
  agentConf('');
  alice.gpg(['--passphrase=sesame', '--quick-generate-key', 'locked', 'ed25519', 'sign']);
  const key = await selectPgpKey('locked', await settingsOf(alice));

  agentConf('pinentry-program /nonexistent');
  await t.rejects(key.sign(DATA), /could not ask for the passphrase.*Run this on a terminal/);
  pinentry('ERR 83886179 Operation cancelled');
  await t.rejects(key.sign(DATA), /was cancelled, so nothing was signed/);
  pinentry('D wrong\\nOK');
  await t.rejects(key.sign(DATA), /passphrase .* was wrong/);
  pinentry('D sesame\\nOK');
  t.equal((await key.sign(DATA)).pubKeyId, key.id);
});

t.test('gpg.program is used, and what it returns is checked', async (t) => {
  const alice = pgpPerson('alice');
  const folder = scratch();
  const program = join(folder, 'wrapper');
  writeFileSync(program, '#!/bin/sh\necho other data | exec gpg "$@"\n', { mode: 0o755 });
  must('git', ['init', '--quiet', folder]);
  must('git', ['config', 'gpg.program', program], { cwd: folder });
  const settings = await readSigningSettings(folder, { ...process.env, GNUPGHOME: alice.home });
  await t.rejects((await selectPgpKey('alice', settings)).sign(DATA), /would be refused: it does not match/);
  await t.rejects(findSigningKeys({ ...settings, gpgProgram: '/nonexistent' }), /Cannot run \/nonexistent/);
});
