import * as openpgp from 'openpgp';
import t from 'tap';
import { bytesOf, packetsOf, read } from '#support/pgp.js';
import { DATA, ecdsa, ed, openpgpAccepts, people, rsa, signedWith } from './pgp-signers.js';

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
