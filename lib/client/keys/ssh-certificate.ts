// The plain key inside an OpenSSH certificate (PROTOCOL.certkeys). Only for adding a key and for signing: no verdict
// reads a certificate.

import { ByteReader } from '../../core/keys/byte-reader.js';
import { sshFields } from '../../core/keys/ssh-key.js';

const HOST_CERTIFICATE = 2;
/** Options, extensions, a reserved field, the key of the authority, and its signature. */
const FIELDS_AFTER_DATES = 5;

/** Throws if the certificate is cut short. Its signature is not checked. */
export function certifiedKey(certificate: Buffer): { blob: Buffer; isOfHost: boolean } {
  const reader = new ByteReader(certificate);
  const name = reader.field().toString('latin1');
  const isHardware = name.startsWith('sk-');
  const type = name.replace('-cert-v01@openssh.com', isHardware ? '@openssh.com' : '');
  const fields = (count: number): Buffer[] => Array.from({ length: count }, () => reader.field());
  // A nonce comes before the key.
  const [, ...key] = fields(1 + (type.includes('ed25519') ? 1 : 2) + (isHardware ? 1 : 0));
  const serialAndRole = reader.take(12);
  // Its id and principals, and then two dates.
  fields(2);
  reader.take(16);
  fields(FIELDS_AFTER_DATES);
  return { blob: sshFields(type, ...key), isOfHost: serialAndRole.readUInt32BE(8) === HOST_CERTIFICATE };
}
