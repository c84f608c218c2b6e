// Signatures for a tag that does not exist yet. They travel as credential commits on threads, whose unsigned
// `commits` and `change_description` name the tagged commit and the tag's text.

import { FIRST_BYTE, tagFingerprint } from '../../core/formats/payload/fingerprint.js';
import type { CredentialPayload, TagPayload } from '../../core/formats/payload/types.js';
import { isObjectId } from '../../core/store/ids.js';
import { MAIN } from '../../core/store/refs.js';
import { type Clone, mainsAmong } from '../git/clone.js';
import { statementAt } from '../git/statement-at.js';

export interface TagDraft {
  name: string;
  branch: string;
  commit: string;
  description: Buffer;
}

export function tagPayload({ name, branch, commit, description }: TagDraft): TagPayload {
  const fingerprint = tagFingerprint(name, branch, commit, description);
  return { type: 'tag', branch, description, fingerprint, credentials: [] };
}

export function tagApproval(draft: TagDraft): CredentialPayload {
  const { fingerprint, description } = tagPayload(draft);
  return { type: 'credential', commits: [draft.commit], changeDescription: description, fingerprint, credentials: [] };
}

/** The approvals of any tag in these threads, or in all. None has been checked. */
export async function tagApprovalsIn(clone: Clone, tips?: string[]): Promise<CredentialPayload[]> {
  const branches = await clone.branches();
  const wanted = tips ?? branches.filter(({ name }) => name !== MAIN).map(({ id }) => id);
  const input = [...wanted, ...mainsAmong(branches).map(({ id }) => `^${id}`)].map((line) => `${line}\n`).join('');
  const found: CredentialPayload[] = [];
  for (const id of await clone.repository.lines(['rev-list', '--reverse', '--stdin'], input)) {
    const payload = (await statementAt(clone.repository, id))?.payload;
    if (payload?.type === 'credential' && payload.fingerprint[0] === FIRST_BYTE.tag) found.push(payload);
  }
  return found;
}

/** The tag that an approval is for, if it is one of this name and branch. The fingerprint is recomputed to tell. */
export function draftOf(approval: CredentialPayload, name: string, branch: string): TagDraft | undefined {
  const { commits: [commit = ''] = [], changeDescription: description } = approval;
  if (!isObjectId(commit) || !description) return undefined;
  const draft = { name, branch, commit, description };
  return tagPayload(draft).fingerprint.equals(approval.fingerprint) ? draft : undefined;
}
