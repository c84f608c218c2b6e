import { createHash, generateKeyPairSync, sign } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { readAnonymousKeys } from '#dist/lib/core/keys/named-key.js';
import { hasSecretKey } from '#dist/lib/core/keys/read-keys.js';
import { sshFields } from '#dist/lib/core/keys/ssh-key.js';
import { sshKeygenPerson } from '#support/people.js';
import { check, read } from '#support/pgp.js';
import { must, run, scratch } from '#support/run.js';

const DATA = Buffer.alloc(33, 7);
const people = [{}, { type: 'rsa', bits: 2048 }, ...[256, 384, 521].map((bits) => ({ type: 'ecdsa', bits }))].map(
  (options, at) => sshKeygenPerson(`person${at}`, options),
);
const [alice, rsa] = people;
const keyOf = async ({ publicKey }) => (await read(publicKey, 'ssh')).keys[0];
const idsIn = async (text) => (await read(text, 'ssh')).keys.map(({ id }) => id);
const digest = (hash, data) => createHash(hash).update(data).digest();

const MAGIC = Buffer.from('SSHSIG');
const SIGNED = Buffer.concat([MAGIC, sshFields('dehub', '', 'sha512', digest('sha512', DATA))]);
const sshsig = (blob, inner) =>
  Buffer.concat([MAGIC, Buffer.of(0, 0, 0, 1), sshFields(blob, 'dehub', '', 'sha512', inner)]);

async function sshKeygenAccepts(signature) {
  const file = join(scratch(), 'signature');
  writeFileSync(file, `-----BEGIN SSH SIGNATURE-----\n${signature.toString('base64')}\n-----END SSH SIGNATURE-----\n`);
  return (await run('ssh-keygen', ['-Y', 'check-novalidate', '-n', 'dehub', '-s', file], { input: DATA })).status === 0;
}

function mpint(bytes) {
  const digits = bytes.subarray(bytes.findIndex((byte) => byte !== 0));
  return digits[0] >= 0x80 ? Buffer.concat([Buffer.of(0), digits]) : digits;
}

/** Does in software what a security key does. ssh-keygen confirms that the result is the real format. */
function hardwareKey(family, flagsAndCounter = Buffer.of(1, 0, 0, 0, 9)) {
  const ec = family === 'ec';
  const { publicKey, privateKey } = generateKeyPairSync(family, ec ? { namedCurve: 'P-256' } : {});
  const point = publicKey.export({ format: 'der', type: 'spki' }).subarray(ec ? -65 : -32);
  const type = ec ? 'sk-ecdsa-sha2-nistp256@openssh.com' : 'sk-ssh-ed25519@openssh.com';
  const blob = sshFields(type, ...(ec ? ['nistp256'] : []), point, 'ssh:');
  const message = Buffer.concat([digest('sha256', 'ssh:'), flagsAndCounter, digest('sha256', SIGNED)]);
  const raw = sign(ec ? 'sha256' : null, message, { key: privateKey, dsaEncoding: 'ieee-p1363' });
  const value = ec ? sshFields(mpint(raw.subarray(0, 32)), mpint(raw.subarray(32))) : raw;
  return {
    publicKey: `${type} ${blob.toString('base64')}`,
    signature: sshsig(blob, Buffer.concat([sshFields(type, value), flagsAndCounter])),
  };
}

t.test('every key type verifies its own data in its own namespace, and nothing else', async (t) => {
  for (const person of people) {
    const key = await keyOf(person);
    t.equal(key.id, person.keyId);
    t.strictSame(await check(key, DATA, person.sign(DATA)), { valid: true }, key.algorithm);
    t.match(await check(key, DATA, person.sign('other')), { valid: false, reason: /does not match/ });
    t.match(await check(key, DATA, person.sign(DATA, 'git')), { valid: false, reason: /namespace is "git"/ });
  }
  const key = await keyOf(alice);
  t.match(await check(key, DATA, rsa.sign(DATA), alice.keyId), { valid: false, reason: /another key/ });
  t.match(await check(key, DATA, alice.sign(DATA), rsa.keyId), { valid: false });
  t.strictSame(await key.verify(DATA, Buffer.from(alice.sign(DATA, 'x').body, 'base64'), key.id, 'x'), { valid: true });
});

t.test('both hardware key types verify, and their counter is signed', async (t) => {
  for (const hardware of [hardwareKey('ed25519'), hardwareKey('ec')]) {
    const key = await keyOf(hardware);
    t.ok(await sshKeygenAccepts(hardware.signature));
    t.strictSame(await key.verify(DATA, hardware.signature, key.id), { valid: true }, key.algorithm);
    const recounted = Buffer.concat([hardware.signature.subarray(0, -1), Buffer.of(10)]);
    t.match(await key.verify(DATA, recounted, key.id), { valid: false });
  }
});

t.test('RSA signs with SHA-2, not SHA-1', async (t) => {
  must('ssh-keygen', ['-p', '-m', 'PEM', '-N', '', '-f', rsa.keyFile]);
  const key = await keyOf(rsa);
  const blob = Buffer.from(rsa.publicKey.split(' ')[1], 'base64');
  const signed = (algorithm, hash) => sshsig(blob, sshFields(algorithm, sign(hash, SIGNED, readFileSync(rsa.keyFile))));
  t.strictSame(await key.verify(DATA, signed('rsa-sha2-256', 'sha256'), key.id), { valid: true });
  t.match(await key.verify(DATA, signed('ssh-rsa', 'sha1'), key.id), { valid: false, reason: /"ssh-rsa"/ });
  t.match(await key.verify(DATA, signed('rsa-sha2-256', 'sha1'), key.id), { valid: false });
});

t.test('a key file is read however people save it', async (t) => {
  const text = `# José's keys\n\n  ${alice.publicKey.trim()} café\n\t${rsa.publicKey}${alice.publicKey}# ${people[2].publicKey}`;
  const utf16 = () => Buffer.from(`\ufeff${text}`, 'utf16le');
  for (const form of [
    text,
    `\ufeff${text.replaceAll('\n', '\r\n')}`,
    utf16(),
    utf16().swap16(),
    Buffer.from(text, 'latin1'),
  ]) {
    const { keys, problems } = await read(form, 'ssh');
    t.strictSame(
      [keys.map(({ id }) => id), keys[0].labels, problems],
      [[alice.keyId, rsa.keyId], ['person0 café'], []],
    );
  }
});

t.test('a line that is not a usable key says why, and costs no other key', async (t) => {
  must('ssh-keygen', ['-s', people[2].keyFile, '-I', 'id', `${alice.keyFile}.pub`]);
  const cases = [
    [sshKeygenPerson('weak', { type: 'rsa', bits: 2047 }).publicKey, /RSA of 2047 bits/],
    [`ssh-dss ${sshFields('ssh-dss').toString('base64')}`, /"ssh-dss"/],
    [readFileSync(`${alice.keyFile}-cert.pub`), /certificate/],
    [`cert-authority ${alice.publicKey}`, /no options/],
    [alice.publicKey.replace('ssh-ed25519', 'ssh-rsa'), /not what the line says/],
    [alice.publicKey.slice(0, 60), /cut short/],
    [must('ssh-keygen', ['-e', '-f', alice.keyFile]), /ssh-keygen -i/],
    [readFileSync(alice.keyFile), /SECRET key/],
  ];
  for (const [text, problem] of cases) {
    t.match(await read(text, 'ssh'), { keys: { length: 0 }, problems: [problem] });
    t.strictSame(await idsIn(`${text}\n${rsa.publicKey}`), [rsa.keyId]);
  }
  t.match(await read(alice.publicKey, 'pgp'), { problems: [/This is an SSH key/] });
  t.notOk(hasSecretKey(Buffer.from(alice.publicKey)));
});

t.test('an anonymous signature brings its key, in one spelling only', async (t) => {
  const credential = rsa.sign(DATA);
  const [key] = (await readAnonymousKeys('ssh', Buffer.from(credential.body, 'base64'), undefined)).keys;
  t.equal(key.fingerprint, rsa.keyId);
  t.strictSame(await check(key, DATA, credential), { valid: true });
  const blob = Buffer.from(rsa.publicKey.split(' ')[1], 'base64');
  const paddedExponent = Buffer.concat([sshFields('ssh-rsa', Buffer.of(0, 1, 0, 1)), blob.subarray(18)]);
  for (const other of [paddedExponent, Buffer.concat([blob, Buffer.of(0)]), sshFields(`${alice.publicKey}\n#`)]) {
    t.match(await readAnonymousKeys('ssh', sshsig(other, ''), undefined), {
      keys: { length: 0 },
      problems: { length: 1 },
    });
  }
});

t.test('no signature survives a flipped bit', async (t) => {
  const signed = await Promise.all(people.map(async (person) => [await keyOf(person), person.sign(DATA).body]));
  const refused = fc.asyncProperty(fc.constantFrom(...signed), fc.nat(), fc.nat(7), async ([key, body], at, bit) => {
    const mutated = Buffer.from(body, 'base64');
    mutated[at % mutated.length] ^= 1 << bit;
    return !(await key.verify(DATA, mutated, key.id)).valid;
  });
  await t.resolves(fc.assert(refused, { seed: 4253, numRuns: 1000 }));
});

t.test('openpgp is loaded for the first PGP key, and not for SSH keys', async (t) => {
  const hook = `export function resolve(name, context, next) {
    if (name === 'openpgp') throw new Error('openpgp was asked for');
    return next(name, context);
  }`;
  const program = `
    (await import('node:module')).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});
    const { readKeys } = await import(${JSON.stringify(new URL('../../../dist/lib/core/keys/read-keys.js', import.meta.url))});
    console.log((await readKeys('ssh', Buffer.from(process.argv[1]))).keys[0].id);
    console.log((await readKeys('pgp', Buffer.of(0x98, 1, 4))).problems[0]);`;
  const [ssh, pgp] = must(process.execPath, ['--input-type=module', '-e', program, alice.publicKey]).split('\n');
  t.equal(ssh, alice.keyId);
  t.match(pgp, /openpgp was asked for/);
});
