import { constants, createHash, generateKeyPairSync, sign } from 'node:crypto';
import t from 'tap';
import { runInBox } from '#dist/lib/core/plugins/pool.js';

const data = Buffer.from('signed words');
const literal = (bytes) => `Uint8Array.fromHex("${bytes.toString('hex')}")`;
const spki = ({ publicKey }) => publicKey.export({ format: 'der', type: 'spki' });

async function evaluate(expression) {
  const source = `export default () => ({ matches: true, reason: String(${expression}) })`;
  const { reason, failure } = await runInBox({ kind: 'filter', source, input: '{"subject":{}}' });
  return reason ?? failure;
}

const verified = (algorithm, key, message, signature) =>
  evaluate(`dehub.verify("${algorithm}", ${literal(key)}, ${literal(message)}, ${literal(signature)})`);

const ed25519 = generateKeyPairSync('ed25519');
const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 });
const curve = (namedCurve) => generateKeyPairSync('ec', { namedCurve });
const pss = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST };

t.test('Ed25519, ECDSA and RSA signatures are good for their own data only', async (t) => {
  for (const [algorithm, pair, digest, options] of [
    ['Ed25519', ed25519, null],
    ['ES256', curve('P-256'), 'sha256'],
    ['ES384', curve('P-384'), 'sha384', { dsaEncoding: 'ieee-p1363' }],
    ['ES512', curve('P-521'), 'sha512', { dsaEncoding: 'ieee-p1363' }],
    ['RS256', rsa, 'sha256'],
    ['PS512', rsa, 'sha512', pss],
  ]) {
    const signature = sign(digest, data, { key: pair.privateKey, ...options });
    t.equal(await verified(algorithm, spki(pair), data, signature), 'true', algorithm);
    t.equal(await verified(algorithm, spki(pair), Buffer.from('other words'), signature), 'false');
    t.equal(await verified(algorithm, spki(pair), data, signature.subarray(1)), 'false');
  }
});

t.test('a weak key, a key of another kind and a key with trailing bytes verify nothing', async (t) => {
  const weak = generateKeyPairSync('rsa', { modulusLength: 1024 });
  const signature = sign('sha256', data, rsa.privateKey);
  t.equal(await verified('RS256', spki(weak), data, sign('sha256', data, weak.privateKey)), 'false');
  t.equal(await verified('ES256', spki(rsa), data, signature), 'false');
  t.equal(await verified('Ed25519', spki(rsa), data, signature), 'false');
  t.equal(await verified('RS256', Buffer.concat([spki(rsa), Buffer.of(0)]), data, signature), 'false');
  t.match(await verified('none', spki(rsa), data, signature), /asked for the algorithm "none"/);
});

t.test('hashes take bytes or UTF-8 text', async (t) => {
  t.equal(await evaluate('dehub.hash("sha512", "é😀").toHex()'), createHash('sha512').update('é😀').digest('hex'));
  t.equal(await evaluate('dehub.decode(dehub.encode("aé😀").subarray(1))'), 'é😀');
  t.match(await evaluate('dehub.hash("md5", "")'), /not one of sha256/);
});
