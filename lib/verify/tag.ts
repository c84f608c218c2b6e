// Verifying a tag (docs/protocol.md, "Tags").
import type { AnnotatedTag } from '../git/objects.js';
import { MAIN } from '../git/refs.js';
import type { Repository } from '../git/repository.js';
import type { Node } from '../lineage/forest.js';
import { tagFingerprint } from '../payload/fingerprint.js';
import { readPayload } from '../payload/read.js';
import type { TagPayload } from '../payload/types.js';
import { decide } from '../policy/decide.js';
import type { Act, Decision, Policy, Signer } from '../policy/types.js';
import { Refused, refuse } from '../refusal.js';
import { quoted, shortId } from '../text.js';
import { requireAllowed } from './access.js';
import { checkCredentials, type Signature } from './credentials.js';
import { policyAt } from './line.js';
import type { MainLine } from './main-line.js';
import { wholeMessage } from './message.js';

export interface VerifiedTag {
  name: string;
  commit: string;
  payload: TagPayload;
  signatures: Signature[];
  act: Act;
  decision: Decision;
  judgedBy: Policy;
}

/** Verifies a tagged commit that is not on main, as the tip of a thread of that name. */
export type VerifyThread = (branch: string, tip: Node) => Promise<void>;

const REMEDY = 'Delete it (git tag -d NAME), and make a verifiable one with `dehub tag NAME`.';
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
  return refuse('payload-invalid', 'It does not point at a commit.', REMEDY);
}

function readTagPayload(name: string, commit: string, tag: AnnotatedTag | undefined): TagPayload {
  const invalid = (cause: string): never => refuse('payload-invalid', cause, REMEDY);
  if (!tag) return invalid('It is a lightweight tag, which carries no signature.');
  if (tag.targetType !== 'commit' || tag.target !== commit) invalid('It does not point straight at a commit.');
  if (tag.name !== name) invalid(`Its ref has one name, and the tag calls itself ${quoted(tag.name)}.`);
  try {
    const payload = readPayload(wholeMessage(tag));
    return payload.type === 'tag' ? payload : invalid(`Its payload is of type ${payload.type}, not tag.`);
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    throw new Refused({
      ...error.refusal,
      cause: error.refusal.cause.replace('git commit', 'git tag'),
      remedy: REMEDY,
    });
  }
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
  const payload = readTagPayload(name, commit, await session.repository.tag(id));
  if (!main.holds(node)) {
    if (payload.branch === MAIN) {
      const cause = `It says that it tags ${MAIN}, and commit ${shortId(commit)} is not on ${MAIN}.`;
      refuse('access-denied', cause, `Push or fetch ${MAIN} with that commit first, or tag a commit that has landed.`);
    }
    await verifyThread(payload.branch, node);
  }
  if (!tagFingerprint(name, payload.branch, commit, payload.description).equals(payload.fingerprint)) {
    refuse('fingerprint-mismatch', 'Its name, branch, commit or description is not the one that was signed.', REMEDY);
  }
  const { policy } = await policyAt(session, node);
  const signatures = await checkCredentials(policy, payload);
  const signers = signatures.map(({ signer }) => signer);
  const act = tagAct(name, payload, signers);
  const decision = requireAllowed(await decide(policy, act));
  session.warn(signatures.flatMap(({ warnings }) => warnings));
  return { name, commit, payload, signatures, act, decision, judgedBy: policy };
}
