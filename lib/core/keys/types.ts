import type { KeyObject } from 'node:crypto';
import { DehubError } from '../errors.js';
export type KeyKind = 'pgp' | 'ssh';

/** `warning` is given for a signature that uses SHA-1, and for no other. */
export type SignatureCheck = { valid: true; warning?: string } | { valid: false; reason: string };

/** A usable public key: a PGP primary key with the subkeys that may sign for it, one SSH key, or a signifier plugin. */
export interface PublicKey {
  kind: KeyKind | 'plugin';
  /** As a credential's `pub_key_id` names it: 16 upper-case digits, or `SHA256:…`. */
  id: string;
  /** The full fingerprint of the primary key. */
  fingerprint: string;
  /** The fingerprints of the PGP subkeys that may sign for it. */
  subkeys?: string[];
  /** The bare key, and those of its subkeys. They tell whether two keys of different fingerprints are one. */
  parts?: KeyObject[];
  /** For people: `RSA 3072`, `Ed25519`. */
  algorithm: string;
  /** User ids, or an SSH key's comment. Nothing vouches for them. */
  labels: string[];
  /** An SSH key's type and key, as a .pub file spells them. */
  sshLine?: string;
  /** When the last part that is meant for signing expires. Like the next two, it is only ever shown, and decides nothing. */
  expires?: Date;
  /** No part of it is marked for signing. */
  cannotSign?: boolean;
  /** A sentence for each unusable subkey that another part has replaced. */
  retired?: string[];
  /** Whether `pubKeyId` names this key or one of its usable subkeys. */
  answersTo(pubKeyId: string): boolean;
  /** Throws only for a plugin, when it fails. `namespace` concerns SSH keys alone, and is `dehub` unless given. */
  verify(data: Uint8Array, signature: Uint8Array, pubKeyId: string, namespace?: string): Promise<SignatureCheck>;
}

/** What one key text holds: its usable keys, and a sentence for each thing that was passed over. */
export interface KeyText {
  keys: PublicKey[];
  problems: string[];
}

export const badKey = (reason: string): DehubError => new DehubError('key-unusable', reason);
export const badSignature = (reason: string): DehubError => new DehubError('signature-invalid', reason);
export const badBytes = (reason: string): DehubError => new DehubError('bad-file', reason);
