// Takes gpg's output apart and puts it together again, to make the key files that gpg will not.
import { readKeys } from '#dist/lib/core/keys/read-keys.js';

export const read = (text, kind = 'pgp') => readKeys(kind, Buffer.from(text));

/** Splits binary output whose packets have the old header format, which is what gpg writes for keys. */
export function packetsOf(bytes) {
  const packets = [];
  for (let at = 0; at < bytes.length; ) {
    const width = 1 << (bytes[at] & 3);
    const end = at + 1 + width + bytes.readUIntBE(at + 1, width);
    packets.push({ tag: (bytes[at] >> 2) & 15, body: bytes.subarray(at + 1 + width, end) });
    at = end;
  }
  return packets;
}

export function bytesOf(...packets) {
  return Buffer.concat(
    packets.flatMap(({ tag, body }) => [Buffer.of(0x81 | (tag << 2), body.length >> 8, body.length), body]),
  );
}

export const armored = (bytes, name = 'PUBLIC KEY BLOCK') =>
  `-----BEGIN PGP ${name}-----\n\n${bytes.toString('base64').replace(/.{64}/g, '$&\n')}\n-----END PGP ${name}-----\n`;

export function withLastBitFlipped({ tag, body }) {
  return { tag, body: Buffer.concat([body.subarray(0, -1), Buffer.of(body.at(-1) ^ 1)]) };
}

/** Checks a credential's fields, as `people.js` gives them, with one key. */
export const check = (key, data, { body, pub_key_id }, id = pub_key_id) =>
  key.verify(data, Buffer.from(body, 'base64'), id);
