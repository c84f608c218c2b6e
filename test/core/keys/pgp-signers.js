import * as openpgp from 'openpgp';
import { newGnupgHome, pgpPerson } from '#support/people.js';
import { check, read } from '#support/pgp.js';

export const DATA = Buffer.alloc(33, 7);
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
export const people = await Promise.all(
  ALGORITHMS.map(async (algorithm) => {
    const person = pgpPerson(algorithm, { home, algorithm });
    const [key] = (await read(person.publicKey)).keys;
    const { keyPacket } = await openpgp.readKey({ armoredKey: person.publicKey });
    return { ...person, key, keyPacket, signature: Buffer.from(person.sign(DATA).body, 'base64') };
  }),
);
export const [ed, rsa, ecdsa] = people;
export const signedWith = (person, ...args) => check(person.key, DATA, person.sign(DATA, args));

export async function openpgpAccepts({ keyPacket }, data, binarySignature) {
  try {
    const { packets } = await openpgp.readSignature({ binarySignature });
    const [literal] = (await openpgp.createMessage({ binary: data })).packets;
    await packets[0].verify(keyPacket, openpgp.enums.signature.binary, literal, null, true);
    return packets.length === 1;
  } catch {
    return false;
  }
}
