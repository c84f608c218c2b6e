import fc from 'fast-check';
import * as openpgp from 'openpgp';
import t from 'tap';
import { newGnupgHome, pgpPerson } from '#support/people.js';
import { bytesOf, check, packetsOf, read } from '#support/pgp.js';

const DATA = Buffer.alloc(33, 7);
const home = newGnupgHome();
const ALGORITHMS = [
  'ed25519',
  'rsa2048',
  'nistp256',
  'nistp384',
  'nistp521',
  'brainpoolP256r1',
  'brainpoolP384r1',
  'brainpoolP512r1',
];
const people = await Promise.all(
  ALGORITHMS.map(async (algorithm) => {
    const person = pgpPerson(algorithm, { home, algorithm });
    const [key] = (await read(person.publicKey)).keys;
    const { keyPacket } = await openpgp.readKey({ armoredKey: person.publicKey });
    return { ...person, key, keyPacket, signature: Buffer.from(person.sign(DATA).body, 'base64') };
  }),
);
const [ed, rsa, ecdsa] = people;
const signedWith = (person, ...args) => check(person.key, DATA, person.sign(DATA, args));

async function openpgpAccepts({ keyPacket }, data, binarySignature) {
  try {
    const { packets } = await openpgp.readSignature({ binarySignature });
    const [literal] = (await openpgp.createMessage({ binary: data })).packets;
    await packets[0].verify(keyPacket, openpgp.enums.signature.binary, literal, null, true);
    return packets.length === 1;
  } catch {
    return false;
  }
}

t.test('every accepted algorithm verifies its own data, and no other', async (t) => {
  for (const person of people) {
    const { key, signature, keyId, id } = person;
    t.strictSame(await key.verify(DATA, signature, keyId), { valid: true }, id);
    t.ok(await openpgpAccepts(person, DATA, signature));
    t.match(await key.verify(Buffer.alloc(33, 8), signature, keyId), { valid: false, reason: /does not match/ });
  }
});

t.test('SHA-2 is accepted, SHA-1 only for RSA and with a warning, and older hashes never', async (t) => {
  for (const hash of ['SHA224', 'SHA256', 'SHA384', 'SHA512'])
    t.strictSame(await signedWith(rsa, '--digest-algo', hash), { valid: true });
  t.match(await signedWith(rsa, '--digest-algo', 'SHA1'), { valid: true, warning: /SHA-1/ });
  t.match(await signedWith(ed, '--digest-algo', 'SHA1'), { valid: false, reason: /RSA keys only/ });
  t.match(await signedWith(rsa, '--digest-algo', 'RIPEMD160'), { valid: false, reason: /ripemd160/ });
  t.match(await signedWith(rsa, '--allow-weak-digest-algos', '--digest-algo', 'MD5'), { valid: false, reason: /md5/ });
});

t.test('a body is exactly one binary signature of a document, by the key that it names', async (t) => {
  const { key, keyId, signature } = ed;
  t.match(await signedWith(ed, '--textmode'), { valid: false, reason: /text mode/ });
  t.match(await signedWith(ed, '--armor'), { valid: false, reason: /not a binary/ });
  t.match(await signedWith(ed, '--sig-notation', '!a@example.org=b'), { valid: false, reason: /critical/ });
  t.strictSame(await signedWith(ed, '--sig-notation', 'a@example.org=b'), { valid: true });
  for (const body of [
    [],
    [signature, signature],
    [signature, Buffer.of(0)],
    [signature.subarray(0, -1)],
    [ecdsa.signature],
  ]) {
    t.match(await key.verify(DATA, Buffer.concat(body), keyId), { valid: false });
  }
  for (const id of [rsa.keyId, keyId.slice(8), ed.fingerprint, '']) {
    t.notOk(key.answersTo(id));
    t.match(await key.verify(DATA, signature, id), { valid: false });
  }
});

t.test('version 6 keys, SHA-3, and integers that start with a zero byte verify', async (t) => {
  const { sha256, sha3_256, sha3_512 } = openpgp.enums.hash;
  const kinds = [
    [{ type: 'curve25519', config: { v6Keys: true } }, sha3_512, 1],
    [{ type: 'ecc', curve: 'nistP256' }, sha3_256, 1],
    [{ type: 'ecc' }, sha256, 600],
    [{ type: 'rsa', rsaBits: 2048 }, sha256, 600],
  ];
  for (const [options, hash, rounds] of kinds) {
    const { privateKey, publicKey } = await openpgp.generateKey({
      ...options,
      userIDs: { name: 'a' },
      subkeys: [],
      format: 'object',
    });
    const [key] = (await read(publicKey.armor())).keys;
    const [literal] = (await openpgp.createMessage({ binary: DATA })).packets;
    const verdicts = new Set();
    for (let round = 0; round < rounds; round++) {
      const fields = { signatureType: 0, hashAlgorithm: hash, publicKeyAlgorithm: privateKey.keyPacket.algorithm };
      const packets = new openpgp.PacketList();
      packets.push(Object.assign(new openpgp.SignaturePacket(), fields));
      await packets[0].sign(privateKey.keyPacket, literal, new Date(), true, openpgp.config);
      verdicts.add(JSON.stringify(await key.verify(DATA, packets.write(), key.id)));
    }
    t.strictSame([...verdicts], ['{"valid":true}'], key.algorithm);
  }
});

t.test("a mutated signature gets the verdict that openpgp's own check gives", async (t) => {
  const verdicts = { true: 0, false: 0 };
  const mutation = fc.tuple(fc.constantFrom(...people), fc.nat(), fc.integer({ min: 0, max: 7 }));
  const agrees = fc.asyncProperty(mutation, async ([person, position, bit]) => {
    const mutated = Buffer.from(person.signature);
    // The packet's header is left alone: openpgp reads indefinite lengths, which signatures may not have.
    mutated[1 + (position % (mutated.length - 1))] ^= 1 << bit;
    const { valid } = await person.key.verify(DATA, mutated, person.keyId);
    verdicts[valid]++;
    return valid === (await openpgpAccepts(person, DATA, mutated));
  });
  await fc.assert(agrees, { seed: 4880, numRuns: 1000 });
  t.ok(verdicts.true > 0 && verdicts.false > 800, 'both verdicts were seen: parts of a packet are not signed');
});

t.test('a damaged key file is never an exception', async (t) => {
  const whole = rsa.gpg(['--export', ed.keyId, rsa.keyId]);
  const answers = fc.asyncProperty(
    fc.nat(whole.length - 1),
    fc.nat(255),
    fc.nat(whole.length),
    async (at, byte, end) => {
      const damaged = Buffer.from(whole).fill(byte, at, at + 1);
      const { keys, problems } = await read(damaged.subarray(0, end));
      return (
        keys.length + problems.length > 0 && !problems.some((problem) => problem.startsWith('The key text cannot'))
      );
    },
  );
  await t.resolves(fc.assert(answers, { seed: 9580, numRuns: 500 }));
});

t.test('embedded signatures nest one deep, however much stack the machine has', async (t) => {
  const [{ tag, body }] = packetsOf(ed.signature);
  const unhashedAt = 6 + body.readUInt16BE(4);
  const around = (inner) => {
    const subpacket = Buffer.concat([Buffer.of(255, 0, 0, (inner.length + 1) >> 8, inner.length + 1, 32), inner]);
    const outer = Buffer.concat([body.subarray(0, unhashedAt + 2), subpacket, body.subarray(unhashedAt + 2)]);
    outer.writeUInt16BE(body.readUInt16BE(unhashedAt) + subpacket.length, unhashedAt);
    return outer;
  };
  const verdictOn = (nested) => ed.key.verify(DATA, bytesOf({ tag, body: nested }), ed.keyId);
  t.strictSame(await verdictOn(around(body)), { valid: true });
  t.match(await verdictOn(around(around(body))), { valid: false, reason: 'embedded in an embedded' });
});
