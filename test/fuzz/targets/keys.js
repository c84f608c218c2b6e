// The samples are public keys that gpg, openpgp.js and ssh-keygen made, each with its signature of DATA.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { ByteReader } from '#dist/lib/core/keys/byte-reader.js';
import { readAnonymousKeys } from '#dist/lib/core/keys/named-key.js';
import { readPacket } from '#dist/lib/core/keys/pgp-packets.js';
import { armored, read } from '#support/pgp.js';
import { assertNoCrashIn } from '../harness.js';
import { mutate } from '../mutate.js';

const DATA = Buffer.alloc(33, 7);
const OTHER_DATA = Buffer.alloc(33, 8);
const SAMPLES = JSON.parse(readFileSync(new URL('../key-samples.json', import.meta.url)), (name, value) =>
  name === 'key' || name === 'signature' ? Buffer.from(value, 'base64') : value,
);
const TEXT_WORDS = ['-----BEGIN PGP PUBLIC KEY-----\n', '-----END PGP SIGNATURE-----', 'ssh-rsa ', '# ', '=', ': '];

const textOf = (kind, key, original = key) =>
  kind === 'pgp' ? armored(key) : `${original.subarray(4, 4 + original[3])} ${key.toString('base64')} a comment\n`;

/** Whether one of these keys takes the signature. Only the sample's own may, and only for what it signed. */
async function accepts({ keys, problems }, sample, signature) {
  assert.ok(keys.length + problems.length > 0, 'a key text with no key says why');
  for (const problem of problems) assertNoCrashIn(problem);
  let accepted = false;
  for (const key of keys) {
    const { valid, reason } = await key.verify(DATA, signature, key.id);
    if (!valid) {
      assertNoCrashIn(reason);
      continue;
    }
    assert.ok(sample.fingerprints.includes(key.fingerprint), `another key than ${sample.name} took its signature`);
    assert.equal((await key.verify(OTHER_DATA, signature, key.id)).valid, false);
    accepted = true;
  }
  return accepted;
}

const keysTarget = (kind) => ({
  name: `${kind}-keys`,
  cost: 4,
  outcomes: ['accepted', 'refused'],
  async run(random) {
    const sample = random.pick(SAMPLES[kind]);
    const bytes = mutate(random, sample.key, { donors: SAMPLES[kind].map(({ key }) => key) });
    const text = random.pick([
      () => bytes,
      () => textOf(kind, bytes, sample.key),
      () => mutate(random, textOf(kind, sample.key), { words: TEXT_WORDS }),
      () => mutate(random, Buffer.from(`\ufeff${textOf(kind, sample.key)}`, 'utf16le')),
    ])();
    return (await accepts(await read(text, kind), sample, sample.signature)) ? 'accepted' : 'refused';
  },
});

/** What no valid copy of a signature can lack. PGP leaves lengths and one area of subpackets unsigned. */
function essentialsOf(kind, signature) {
  if (kind === 'ssh') return [signature];
  const { body } = readPacket(new ByteReader(signature));
  const width = body[0] === 6 ? 4 : 2;
  return [body.subarray(0, 4 + width + body.readUIntBE(4, width)), body.subarray(-30)];
}

const signaturesTarget = (kind) => ({
  name: `${kind}-signatures`,
  cost: 2,
  outcomes: ['accepted', 'refused'],
  async run(random) {
    const sample = random.pick(SAMPLES[kind]);
    const bytes = mutate(random, sample.signature, { donors: SAMPLES[kind].map(({ signature }) => signature) });
    const keys = await (random.oneIn(2)
      ? read(textOf(kind, sample.key), kind)
      : readAnonymousKeys(kind, bytes, sample.key));
    // A splice can give a donor's whole signature, which carries its own key.
    const signer = SAMPLES[kind].find(({ signature }) => signature.equals(bytes)) ?? sample;
    if (!(await accepts(keys, signer, bytes))) return 'refused';
    for (const part of essentialsOf(kind, signer.signature)) assert.ok(bytes.includes(part), 'a signed byte changed');
    return 'accepted';
  },
});

export const [pgpKeys, sshKeys] = ['pgp', 'ssh'].map(keysTarget);
export const [pgpSignatures, sshSignatures] = ['pgp', 'ssh'].map(signaturesTarget);
