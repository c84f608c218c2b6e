import { createHash, verify } from 'node:crypto';
import t from 'tap';
import { rsaMaterial, verifies } from '#dist/lib/core/keys/key-material.js';

const toBytes = (integer) => Buffer.from(integer.toString(16).padStart(512, '0'), 'hex');

/** A key under which `signature` is right for `data`: with the exponent 3, any modulus of signature³ − encoded will do. */
function keyFitting(signature, data) {
  const digestInfo = `3031300d060960864801650304020105000420${createHash('sha256').update(data).digest('hex')}`;
  const encoded = BigInt(`0x${'0001'.padEnd(510 - digestInfo.length, 'f')}00${digestInfo}`);
  const modulus = signature ** 3n - encoded;
  return modulus % 2n === 1n && rsaMaterial(toBytes(modulus), Buffer.of(3));
}

t.test('a signature far shorter than its key is refused without the arithmetic, even where that holds', async (t) => {
  const data = Buffer.from('data');
  const signature = [0n, 1n].map((low) => 3n * 2n ** 681n + low).find((candidate) => keyFitting(candidate, data));
  const key = keyFitting(signature, data);
  t.ok(verify('sha256', data, key.object, toBytes(signature)), 'OpenSSL takes it');
  t.notOk(await verifies(key, 'sha256', data, [toBytes(signature)]));
});
