// A signifier for a plain Ed25519 key. ed25519-sign.mjs makes the key and its signatures.
//
//   accounts:
//     - id: robot
//       signifiers:
//         - {type: plugin, path: .dehub/plugins/ed25519.js, with: {key: "<the public key, in base64>"}}

// The key signs this and then the fingerprint, so that nothing it signs for another purpose is a credential.
const PURPOSE = dehub.encode('dehub-ed25519-v1\0');

export default function ({ fingerprint, body }, { key }) {
  const signed = new Uint8Array([...PURPOSE, ...fingerprint]);
  if (dehub.verify('Ed25519', Uint8Array.fromBase64(key), signed, body)) return true;
  return { valid: false, reason: `it was not made with the key ${key}` };
}
