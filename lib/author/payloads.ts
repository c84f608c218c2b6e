// Payloads that nobody has signed yet.
import { diffTrees } from '../git/difference.js';
import type { Repository } from '../git/repository.js';
import { changeFingerprint, commentFingerprint } from '../payload/fingerprint.js';
import type { ChangePayload, CommentPayload } from '../payload/types.js';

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
