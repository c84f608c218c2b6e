import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { readAnonymousKeys } from '#dist/lib/core/keys/named-key.js';
import { hasSecretKey } from '#dist/lib/core/keys/read-keys.js';
import { pgpPerson } from '#support/people.js';
import { armored, bytesOf, check, packetsOf, read, withLastBitFlipped } from '#support/pgp.js';

const DATA = Buffer.alloc(33, 7);
const alice = pgpPerson('alice');
const { home, gpg } = alice;
const bob = pgpPerson('bob', { home });
const exported = ({ fingerprint }) => gpg(['--export', fingerprint]);
const idsIn = async (text) => (await read(text)).keys.map(({ id }) => id);
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');

/** A person with a signing subkey, and the packets of their key by name. */
function withSubkey(id, options = [], algorithm = 'ed25519') {
  const person = pgpPerson(id, { home, algorithm, usage: 'cert' });
  gpg([...options, '--quick-add-key', person.fingerprint, algorithm, 'sign']);
  const [primary, userId, certification, subkey, binding] = packetsOf(exported(person));
  const subkeyId = /^sub:(?:[^:]*:){3}(\w+)/m.exec(gpg(['--with-colons', '-k', person.fingerprint]))[1];
  return { ...person, head: [primary, userId, certification], subkey, binding, subkeyId };
}

t.test('a key is read however people save it', async (t) => {
  const text = alice.publicKey;
  const forms = {
    armored: text,
    binary: exported(alice),
    'binary with a line feed': Buffer.concat([exported(alice), Buffer.from('\n')]),
    'byte-order mark and CRLF': `\ufeff${text.replaceAll('\n', '\r\n')}`,
    'UTF-16LE': utf16(text),
    'UTF-16BE': utf16(text).swap16(),
    'text around it': `© Łukasz's key:\n${text}\nRegards`,
    'headers and indentation': text.replace('\n', '\nComment: hello\n').replace(/^/gm, '  '),
    'a lone packet, with no BLOCK': armored(bytesOf(packetsOf(exported(alice))[0]), 'PUBLIC KEY'),
    'no-break spaces': text.replaceAll(' ', '\u00a0'),
    twice: text + text,
  };
  for (const [name, form] of Object.entries(forms)) {
    const { keys, problems } = await read(form);
    t.strictSame([keys.map(({ fingerprint }) => fingerprint), problems], [[alice.fingerprint], []], name);
    t.strictSame(await check(keys[0], DATA, alice.sign(DATA)), { valid: true });
  }
  t.strictSame(await idsIn(text.trim() + bob.publicKey), [alice.keyId, bob.keyId], 'two blocks');
  t.strictSame(await idsIn(gpg(['--export', alice.keyId, bob.keyId])), [alice.keyId, bob.keyId], 'two keys in one');
});

t.test('what is not a usable key says why, and costs no other key', async (t) => {
  const cases = [
    ['', /No PGP public key/],
    [alice.publicKey.slice(0, 70), /damaged or cut short/],
    [pgpPerson('short', { home, algorithm: 'rsa1024' }).publicKey, /RSA of 1024 bits/],
    [pgpPerson('dsa', { home, algorithm: 'dsa1024' }).publicKey, /algorithm is DSA/],
    [pgpPerson('koblitz', { home, algorithm: 'secp256k1' }).publicKey, /not a NIST or brainpool curve/],
    [gpg(['--armor', '--export-secret-keys', alice.keyId]), /SECRET key/],
  ];
  for (const [text, problem] of cases) {
    t.match(await read(text), { keys: { length: 0 }, problems: [problem] });
    t.strictSame(await idsIn(`${text}\n${bob.publicKey}`), [bob.keyId]);
  }
  t.strictSame(await idsIn(bob.publicKey.padEnd(8 * 2 ** 20)), [bob.keyId], 'a file of exactly 8 MiB');
  t.match(await read(bob.publicKey.padEnd(8 * 2 ** 20 + 1)), { keys: { length: 0 }, problems: [/larger than 8 MiB/] });
});

t.test('a secret key is recognised in every form', async (t) => {
  const secret = gpg(['--export-secret-keys', alice.keyId]);
  for (const form of [secret, armored(secret), utf16(armored(secret, 'PRIVATE KEY BLOCK'))])
    t.ok(hasSecretKey(Buffer.from(form)));
  for (const form of [exported(alice), alice.publicKey, 'Ŕ is no packet']) t.notOk(hasSecretKey(Buffer.from(form)));
});

t.test('a revocation counts wherever it stands in the text, if it is genuine', async (t) => {
  const certificate = readFileSync(join(home, 'openpgp-revocs.d', `${bob.fingerprint}.rev`), 'utf8');
  const [revocation] = packetsOf(gpg(['--dearmor'], certificate.slice(certificate.indexOf('-----BEGIN'))));
  const revoked = {
    after: bob.publicKey + certificate,
    before: certificate + bob.publicKey,
    'between two old copies': bob.publicKey + certificate + bob.publicKey,
    'appended as UTF-16': Buffer.concat([Buffer.from(bob.publicKey), utf16(certificate)]),
    'appended to a binary key': Buffer.concat([exported(bob), Buffer.from(certificate)]),
  };
  for (const [name, text] of Object.entries(revoked))
    t.match(await read(text), { keys: { length: 0 }, problems: [/is revoked/] }, name);
  t.strictSame(await idsIn(bob.publicKey + alice.publicKey + certificate), [alice.keyId]);
  t.strictSame(await idsIn(bob.publicKey + armored(bytesOf(withLastBitFlipped(revocation)))), [bob.keyId]);
});

t.test('a subkey needs its binding and its back-signature', async (t) => {
  const carol = withSubkey('carol');
  const { head, subkey, binding, subkeyId } = carol;
  const signature = carol.sign(DATA);
  const [key] = (await read(bytesOf(...head, subkey, binding))).keys;
  for (const id of [subkeyId, subkeyId.toLowerCase(), carol.keyId])
    t.strictSame(await check(key, DATA, signature, id), { valid: true });

  // gpg keeps the back-signature at the end of the unhashed area, where it can be altered without harming the binding.
  const unhashedAt = 6 + binding.body.readUInt16BE(4);
  const unhashedEnd = unhashedAt + 2 + binding.body.readUInt16BE(unhashedAt);
  const forgedBack = { tag: 2, body: Buffer.from(binding.body) };
  forgedBack.body[unhashedEnd - 1] ^= 1;
  const noBack = {
    tag: 2,
    body: Buffer.concat([binding.body.subarray(0, unhashedAt), Buffer.alloc(2), binding.body.subarray(unhashedEnd)]),
  };
  const broken = {
    'no binding': [...head, subkey],
    'a forged binding': [...head, subkey, withLastBitFlipped(binding)],
    'no back-signature': [...head, subkey, noBack],
    'a forged back-signature': [...head, subkey, forgedBack],
    'under another primary key': [...packetsOf(exported(alice)), subkey, binding],
  };
  for (const [name, packets] of Object.entries(broken)) {
    const [without] = (await read(bytesOf(...packets))).keys;
    t.notOk(without.answersTo(subkeyId), name);
    t.match(await check(without, DATA, signature, without.id), { valid: false });
  }
});

t.test('a subkey for authentication does not sign, and one bound with SHA-1 does', async (t) => {
  const dana = withSubkey('dana', ['--allow-weak-key-signatures', '--cert-digest-algo', 'SHA1'], 'rsa2048');
  gpg(['--quick-add-key', dana.fingerprint, 'ed25519', 'auth']);
  const listing = gpg(['--with-colons', '-k', dana.fingerprint]).toString();
  const ids = [...listing.matchAll(/^sub:(?:[^:]*:){3}(\w+)/gm)].map(([, id]) => id);
  const [key] = (await read(exported(dana))).keys;
  t.strictSame(ids.map(key.answersTo), [true, false]);
});

t.test('a revoked subkey is lost even beside an older copy, and its sibling is not', async (t) => {
  const erin = withSubkey('erin');
  gpg(['--quick-add-key', erin.fingerprint, 'ed25519', 'sign']);
  const before = exported(erin);
  gpg(['--command-fd', '0', '--edit-key', erin.fingerprint], 'key 1\nrevkey\ny\n0\n\ny\nsave\n');
  for (const text of [
    exported(erin),
    Buffer.concat([exported(erin), before]),
    Buffer.concat([before, exported(erin)]),
  ]) {
    const { keys, problems } = await read(text);
    t.notOk(keys[0].answersTo(erin.subkeyId));
    t.match(
      { problems, retired: keys[0].retired },
      { problems: { length: 0 }, retired: [new RegExp(`${erin.subkeyId}.*revoked`)] },
    );
    t.strictSame(await check(keys[0], DATA, erin.sign(DATA)), { valid: true });
  }
});

t.test('dates decide nothing', async (t) => {
  for (const year of [2020, 2090]) {
    const then = ['--faked-system-time', `${year}0101T000000!`];
    gpg([...then, '--quick-generate-key', `year${year}`, 'ed25519', 'sign', '1d']);
    const body = gpg([...then, '-u', `year${year}`, '--default-sig-expire', '1d', '--detach-sign'], DATA);
    const [key] = (await read(gpg([...then, '--export', `year${year}`]))).keys;
    t.equal(key.expires.toISOString(), `${year}-01-02T00:00:00.000Z`);
    t.strictSame(await key.verify(DATA, body, key.id), { valid: true });
  }
  t.equal((await read(alice.publicKey)).keys[0].expires, undefined);
});

t.test('an anonymous key keeps its fingerprint when it is encoded another way', async (t) => {
  const rsa = pgpPerson('rsa', { home, algorithm: 'rsa2048' });
  const [{ body }] = packetsOf(exported(rsa));
  const paddedModulus = Buffer.concat([body.subarray(0, 6), Buffer.of(8, 8, 0), body.subarray(8)]);
  for (const variant of [body, paddedModulus, Buffer.concat([body, Buffer.of(0)])]) {
    const { keys } = await readAnonymousKeys('pgp', Buffer.alloc(0), bytesOf({ tag: 6, body: variant }));
    t.strictSame(
      keys.filter(({ fingerprint }) => fingerprint !== rsa.fingerprint),
      [],
    );
    if (variant === body) t.equal(keys.length, 1);
  }
  const exponentOne = Buffer.concat([body.subarray(0, -5), Buffer.of(0, 1, 1)]);
  t.match(await read(bytesOf({ tag: 6, body: exponentOne })), { keys: { length: 0 }, problems: [/exponent/] });
  t.match(await readAnonymousKeys('pgp', Buffer.alloc(0), undefined), {
    keys: { length: 0 },
    problems: [/pub_key_body/],
  });
});

t.test('a key that is commented out does not count, and the others in its file do', async (t) => {
  for (const mark of ['#', '# ', '  # ']) {
    t.strictSame(await idsIn(`${bob.publicKey.replace(/^/gm, mark)}\n${alice.publicKey}`), [alice.keyId]);
  }
});
