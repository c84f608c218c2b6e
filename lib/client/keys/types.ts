import type { KeyKind, PublicKey } from '../../core/keys/types.js';

/** What git's config says about signing. Callers may override any of it, as `--key` does. */
export interface SigningSettings {
  /** Where relative key paths start. */
  cwd: string;
  gpgProgram: string;
  sshProgram: string;
  /** The key to prefer: a gpg selector, the path of an SSH key, or an SSH public key itself. */
  signingKey?: string;
  /** git's `gpg.ssh.defaultKeyCommand`, if git would run it. */
  sshKeyCommand?: string;
  /** The address by which git would have gpg choose a key, if it would. */
  committerAddress?: string;
  /** The account that this clone signs as. */
  account?: string;
  /** Given to gpg and ssh-keygen, so GNUPGHOME and SSH_AUTH_SOCK count. */
  env: NodeJS.ProcessEnv;
}

/** The parts of a credential that a key provides. */
export interface Signature {
  kind: KeyKind;
  pubKeyId: string;
  body: Buffer;
}

/** A key that the user can sign with. Its secret half stays with gpg, ssh-keygen or their agents. */
export interface SigningKey {
  kind: KeyKind;
  /** The id of the primary key, as `PublicKey.id`. */
  id: string;
  /** One line for people. It quotes the key's user id or comment, so escape it before showing it. */
  label: string;
  /** Finds this key again, as `SigningSettings.signingKey` or with `selectSigningKey`. */
  selector: string;
  /** For git's `user.signingKey`, where gpg would take a newer subkey than the project knows. */
  exactSelector?: string;
  /** The settings name this key. */
  preferred: boolean;
  /** It has expired in the user's keyring, so `sign` will only say how to renew it. */
  expired: boolean;
  publicKey: PublicKey;
  /** The public key as it goes into a key file or a `pub_key_body`. */
  exportPublicKey(): Promise<string>;
  /** May ask for a passphrase. Gives only a signature that `publicKey` accepts; otherwise throws the next step. */
  sign(data: Uint8Array, namespace?: string): Promise<Signature>;
}
