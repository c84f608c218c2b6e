// Verifying a tag (docs/protocol.md, "Tags").

import { MAIN } from '../git/refs.js';
import type { Repository } from '../git/repository.js';
import type { Node } from '../lineage/forest.js';
import { countSigners, type Signature } from '../model/claims.js';
import { readTag, type SignedTag, TAG_REMEDY } from '../model/tag.js';
import type { TagPayload } from '../payload/types.js';
import { decide } from '../policy/decide.js';
import type { Act, Decision, Policy, Signer } from '../policy/types.js';
import { refuse } from '../refusal.js';
import { shortId } from '../text.js';
import { requireAllowed } from './access.js';
import { checkClaims } from './credentials.js';
import { policyAt } from './line.js';
import type { MainLine } from './main-line.js';

export interface VerifiedTag {
  name: string;
  commit: string;
  tag: SignedTag;
  signatures: Signature[];
  act: Act;
  decision: Decision;
  judgedBy: Policy;
}

/** Verifies a tagged commit that is not on main, as the tip of a thread of that name. */
export type VerifyThread = (branch: string, tip: Node) => Promise<void>;

const MAX_NESTING = 16;

export function tagAct(name: string, { branch, description }: TagPayload, signers: readonly Signer[]): Act {
  return { branch, tag: name, files: [], nonFastForward: false, signers, text: description.toString() };
}

/** The commit that a tag of any kind leads to. */
export async function taggedCommit(repository: Repository, id: string): Promise<string> {
  let target = id;
  for (let depth = 0; depth < MAX_NESTING; depth++) {
    const { type } = await repository.object(target, 0);
    if (type === 'commit') return target;
    const tag = await repository.tag(target);
    if (!tag) break;
    target = tag.target;
  }
  return refuse('payload-invalid', 'It does not point at a commit.', TAG_REMEDY);
}

/** Gives undefined for a tag from before the prime commit, which is unverified and no fault. */
export async function verifyTag(
  main: MainLine,
  name: string,
  id: string,
  verifyThread: VerifyThread,
): Promise<VerifiedTag | undefined> {
  const { session } = main;
  const commit = await taggedCommit(session.repository, id);
  const node = await session.node(commit);
  if (await main.adopted(node)) return undefined;
  const tag = readTag(name, commit, await session.repository.tag(id));
  if (!main.holds(node)) {
    if (tag.branch === MAIN) {
      const cause = `It says that it tags ${MAIN}, and commit ${shortId(commit)} is not on ${MAIN}.`;
      refuse('access-denied', cause, `Push or fetch ${MAIN} with that commit first, or tag a commit that has landed.`);
    }
    await verifyThread(tag.branch, node);
  }
  if (!tag.fingerprint.equals(tag.payload.fingerprint)) {
    refuse(
      'fingerprint-mismatch',
      'Its name, branch, commit or description is not the one that was signed.',
      TAG_REMEDY,
    );
  }
  const { policy } = await policyAt(session, node);
  const signatures = await checkClaims(policy, tag.claims);
  const act = tagAct(name, tag.payload, countSigners(signatures));
  const decision = requireAllowed(await decide(policy, act));
  session.warn(signatures.flatMap(({ warnings }) => warnings));
  return { name, commit, tag, signatures, act, decision, judgedBy: policy };
}
