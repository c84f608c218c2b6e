// Verifying a tag (docs/protocol.md, "Tags").
import { DehubError } from '../../errors.js';
import type { Act, Policy, Signer } from '../../formats/config/types.js';
import type { TagPayload } from '../../formats/payload/types.js';
import { refusalOf, refuse } from '../../refusal.js';
import type { Node } from '../../store/lineage/forest.js';
import { NONE } from '../../store/lineage/forest.js';
import type { ObjectStore } from '../../store/object-store.js';
import { MAIN, TAGS } from '../../store/refs.js';
import { shortId } from '../../text.js';
import type { Claim, Signature } from '../model/claims.js';
import { countSigners, type Placement, whoCounts } from '../model/signers.js';
import { readTag, type SignedTag, TAG_REMEDY } from '../model/tag.js';
import type { Judgement } from '../policy/judge.js';
import { judge } from '../policy/judge.js';
import { versionOfPolicy } from '../policy/tree-policy.js';
import { requireAllowed } from './access.js';
import type { MainLine } from './main-line.js';
import { newestReached } from './merges.js';
import { policyAt } from './pipeline.js';
import type { Session } from './session.js';
import { checkClaims, tryClaim } from './signatures.js';

export interface VerifiedTag {
  name: string;
  commit: string;
  tag: SignedTag;
  signatures: Signature<Claim>[];
  placement: Placement;
  act: Act;
  judgement: Judgement;
  judgedBy: Policy;
}

/** Verifies a tagged commit that is not on main, as the tip of a thread of that name. */
export type VerifyThread = (branch: string, tip: Node) => Promise<void>;

/** The newest commit on main that a verified commit reaches. Its policy is trusted, so main must verify that far. */
export type ReachMain = (start: Node) => Promise<Node>;

const MAX_NESTING = 16;

export function tagAct(
  name: string,
  { branch, description }: Pick<TagPayload, 'branch' | 'description'>,
  signers: readonly Signer[],
): Act {
  return { branch, tag: name, files: [], nonFastForward: false, signers, text: description.toString() };
}

/** The commit that a tag of any kind leads to. */
export async function taggedCommit(repository: ObjectStore, id: string): Promise<string> {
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

/** Counts only the signatures that are valid under that policy. */
export async function judgeUnder(policy: Policy, { tag, placement, act }: VerifiedTag): Promise<Judgement> {
  const valid: Signature<Claim>[] = [];
  for (const claim of tag.claims) valid.push(...[(await tryClaim(policy, claim)) ?? []].flat());
  return judge(policy, { ...act, ...whoCounts(countSigners(placement, valid)) });
}

/** A thread has its own config, so one member could loosen the rules there. main's, as the thread had them, must agree. */
async function checkUnderMain(session: Session, reached: Node, verified: VerifiedTag): Promise<void> {
  const { policy } = await policyAt(session, reached);
  if (policy.version === 1) return;
  requireAllowed(await judgeUnder(policy, verified), {
    cause: `Its own branch's rules allow it, but those that ${MAIN} had at ${shortId(session.lineage.id(reached))} do not.`,
  });
}

/** Whatever its code says, no tag of such a commit can verify, and making the tag again would only lose it. */
function explainOutsideHistory(error: unknown, commit: string): never {
  const { code } = refusalOf(error);
  if (code === 'internal-error' || code === 'history-incomplete') throw error;
  return refuse(
    code,
    `Its commit, ${shortId(commit)}, has no config and is outside the history that the prime commit adopts, so no rules can judge it.`,
    `Keep the tag, and leave it out: \`git push REMOTE ${MAIN} $(git tag --merged ${MAIN})\` sends the others. Only a version 2 project, begun with \`dehub create\`, keeps the tags of old branches.`,
  );
}

/** Gives undefined for a tag that is kept or from before the prime commit, which is unverified and no fault. */
export async function verifyTag(
  main: MainLine,
  name: string,
  id: string,
  verifyThread: VerifyThread,
  reachMain: ReachMain = (start) => newestReached(main.session, start, main.tip),
): Promise<VerifiedTag | undefined> {
  const { session } = main;
  if (await main.keeps(TAGS + name, id)) return undefined;
  const commit = await taggedCommit(session.repository, id);
  const node = await session.node(commit);
  if (await main.adopted(node)) return undefined;
  if (session.lineage.prime(node) !== main.prime) session.requireUncut('Whether it belongs to this project');
  const judging = judgeTag(main, { name, id, commit, node }, verifyThread, reachMain);
  return session.lineage.prime(node) === NONE
    ? judging.catch((error) => explainOutsideHistory(error, commit))
    : judging;
}

async function judgeTag(
  main: MainLine,
  { name, id, commit, node }: { name: string; id: string; commit: string; node: Node },
  verifyThread: VerifyThread,
  reachMain: ReachMain,
): Promise<VerifiedTag> {
  const { session } = main;
  const { repository } = session;
  const version = await versionOfPolicy(repository, (await repository.commit(commit)).tree);
  const tag = readTag(name, commit, await repository.tag(id), version);
  const { branch, text, payload } = tag;
  if (!main.holds(node)) {
    if (branch === MAIN) {
      const cause = payload
        ? `It says that it tags ${MAIN}, and commit ${shortId(commit)} is not on ${MAIN}.`
        : `A tag that git signs is for ${MAIN}, and commit ${shortId(commit)} is not on its first-parent line.`;
      const other = payload ? '' : ' For a release on another branch, use `dehub tag NAME --branch BRANCH`.';
      refuse(
        'access-denied',
        cause,
        `Push or fetch ${MAIN} with that commit first, or tag a commit that has landed.${other}`,
      );
    }
    await verifyThread(branch, node);
  }
  if (payload && !tag.fingerprint.equals(payload.fingerprint)) {
    refuse(
      'fingerprint-mismatch',
      'Its name, branch, commit or description is not the one that was signed.',
      TAG_REMEDY,
    );
  }
  const { policy } = await policyAt(session, node);
  if (policy.version !== version) throw new DehubError('bug', 'A tag was read by the wrong version.');
  const signatures = await checkClaims(policy, tag.claims);
  const placement: Placement = { form: 'tag', branch, currentBases: new Set() };
  const { signers } = whoCounts(countSigners(placement, signatures));
  const act = tagAct(name, { branch, description: text }, signers);
  const judgement = await judge(policy, act);
  requireAllowed(judgement);
  const verified = { name, commit, tag, signatures, placement, act, judgement, judgedBy: policy };
  // A version is never lowered, so under a tag of version 1 main was of version 1 too.
  if (version === 2 && !main.holds(node)) await checkUnderMain(session, await reachMain(node), verified);
  session.warn(signatures.flatMap(({ warnings }) => warnings));
  return verified;
}
