import type { Credential, Payload } from '../payload/types.js';
import type { SigningKey } from '../signing/types.js';

/** Whoever is signing: an account, or a bare key. */
export interface Signatory {
  /** Without one, the credentials are anonymous. */
  account?: string;
  /** The fingerprint of the primary key, as a verified signer's `key` gives it. */
  key?: string;
  /** May ask for a passphrase. */
  sign(fingerprint: Buffer): Promise<Credential>;
}

export function signatoryOf(key: SigningKey, account?: string): Signatory {
  return {
    account,
    key: key.publicKey.fingerprint,
    async sign(fingerprint) {
      const { kind, pubKeyId, body } = await key.sign(fingerprint);
      const credential: Credential = { type: `${kind}_signature`, pubKeyId, body: body.toString('base64') };
      if (account !== undefined) credential.account = account;
      else if (kind === 'pgp') credential.pubKeyBody = Buffer.from(await key.exportPublicKey());
      return credential;
    },
  };
}

/** The same payload with one more credential. */
export async function signPayload<Signed extends Payload>(payload: Signed, signatory: Signatory): Promise<Signed> {
  return { ...payload, credentials: [...payload.credentials, await signatory.sign(payload.fingerprint)] };
}
