// Payloads that nobody has signed yet.

import { changeFingerprint, commentFingerprint } from '../../core/formats/payload/fingerprint.js';
import type { ChangePayload, CommentPayload, Payload } from '../../core/formats/payload/types.js';
import { diffTrees } from '../../core/store/difference.js';
import type { Repository } from '../../core/store/repository.js';

/** `parentTree` is undefined for a root commit. */
export async function changePayload(
  repository: Repository,
  parentTree: string | undefined,
  tree: string,
  text: string | Buffer,
): Promise<ChangePayload> {
  const description = Buffer.from(text);
  const fingerprint = changeFingerprint(description, await diffTrees(repository, parentTree, tree));
  return { type: 'change', description, fingerprint, credentials: [] };
}

export function commentPayload(text: string | Buffer): CommentPayload {
  return { type: 'comment', comment: Buffer.from(text), fingerprint: commentFingerprint(text), credentials: [] };
}

/** What a new commit or tag is, and whose signatures count for it, whether or not it has a payload. */
export interface Made {
  type: Payload['type'];
  fingerprint: Buffer;
  signers: readonly { account?: string }[];
}

export const madeOf = ({ type, fingerprint, credentials }: Payload): Made => ({
  type,
  fingerprint,
  signers: credentials,
});
