// Steps 5 to 8 of verifying a commit (docs/protocol.md, "History"). 1 to 4 are in examine.ts, and 9 in merges.ts.
import { DehubError } from '../../errors.js';
import type { Act, Policy } from '../../formats/config/types.js';
import { isHeadOf } from '../../formats/payload/document.js';
import { located, refuse } from '../../refusal.js';
import { CONFIG_PATH } from '../../store/has-config.js';
import type { Node } from '../../store/lineage/forest.js';
import { NONE } from '../../store/lineage/forest.js';
import type { Lineage } from '../../store/lineage/lineage.js';
import type { ObjectStore } from '../../store/object-store.js';
import { type Commit, headOf } from '../../store/objects.js';
import { shortId } from '../../text.js';
import type { Claim, Signature } from '../model/claims.js';
import { isReplayable, type SignedCommit } from '../model/commit.js';
import { type Counted, countSigners, type Placement, whoCounts } from '../model/signers.js';
import { type Judgement, judge } from '../policy/judge.js';
import { policyOfTree, type TreePolicy, touchesPolicy } from '../policy/tree-policy.js';
import { commitAct, requireAllowed } from './access.js';
import { currencyOf } from './approvals.js';
import { checkAdoption } from './prime.js';
import type { Session } from './session.js';
import { checkClaims } from './signatures.js';

/** A commit whose signatures are all valid. */
export interface AuthenticCommit {
  commit: SignedCommit;
  signatures: Signature<Claim>[];
  /** The policy that judges it: its first parent's, or for the prime commit its own. */
  judgedBy: Policy;
}

/** An authentic commit on one branch, as the access controls see it. */
export interface PlacedCommit extends AuthenticCommit {
  placement: Placement;
  counted: Counted;
  /** Why an approval with this base is not current. */
  ended: ReadonlyMap<string, string>;
  act: Act;
}

export interface MergeableCommit extends AuthenticCommit {
  ownPolicy: TreePolicy;
  warnings: string[];
}

export interface VerifiedCommit extends PlacedCommit, MergeableCommit {
  judgement: Judgement;
}

const NO_APPROVALS = { current: new Set<string>(), ended: new Map<string, string>() };

/** Steps 5 to 8, for a branch name. The prime commit has no `parentPolicy`, and the parent's node is settled. */
export async function judgeCommit(
  session: Session,
  commit: SignedCommit,
  parent: Node,
  branch: string,
  parentPolicy: TreePolicy | undefined,
): Promise<VerifiedCommit> {
  const { repository, lineage } = session;
  if (!parentPolicy) checkAdoption(commit);
  const governing = parentPolicy ?? (await policyOfTree(repository, commit.object.tree));
  const placed = await placeCommit(session, commit, branch, governing.policy, !parentPolicy); // 5
  const judgement = await judge(governing.policy, placed.act);
  requireAllowed(judgement, { signers: placed }); // 6
  const ownPolicy = await policyAfter(repository, commit, governing); // 7
  checkNoReplay(lineage, commit, parent); // 8
  const { signatures, judgedBy, placement, counted, ended, act } = placed;
  return {
    commit,
    signatures,
    judgedBy,
    placement,
    counted,
    ended,
    act,
    judgement,
    ownPolicy,
    warnings: warningsOf(placed),
  };
}

/** What step 9 asks of a merged-in commit. No rule is asked: the merge's signers answer for what it changes. */
export async function judgeMergedIn(
  repository: ObjectStore,
  commit: SignedCommit,
  parentPolicy: TreePolicy,
): Promise<MergeableCommit> {
  const authentic = await authenticate(commit, undefined, parentPolicy.policy); // 5
  const ownPolicy = await policyAfter(repository, commit, parentPolicy); // 7
  if (!isSigned(commit)) {
    refuse('access-denied', 'It is merged in, and nobody has signed it.', 'Sign it or leave it out, and merge again.');
  }
  return { ...authentic, ownPolicy, warnings: warningsOf(authentic) };
}

/** A plain commit always has a git signature once it has passed step 5. One with a payload may have no credential. */
export const isSigned = ({ payload, credentials }: SignedCommit): boolean => !payload || credentials.length > 0;

async function authenticate(
  commit: SignedCommit,
  branch: string | undefined,
  policy: Policy,
): Promise<AuthenticCommit> {
  if (commit.version !== policy.version) throw new DehubError('bug', 'A commit was read by the wrong version.');
  return { commit, signatures: await checkClaims(policy, commit.claimsFor(branch)), judgedBy: policy };
}

/** Step 5, and who then counts. */
export async function placeCommit(
  session: Session,
  commit: SignedCommit,
  branch: string,
  policy: Policy,
  isPrime: boolean,
): Promise<PlacedCommit> {
  const { form, object, files, credentials } = commit;
  const { signatures } = await authenticate(commit, branch, policy);
  const bases = form === 'approved' ? credentials.flatMap(({ scope }) => scope?.base ?? []) : [];
  const { current, ended } =
    bases.length === 0
      ? NO_APPROVALS
      : await currencyOf(session, isPrime ? undefined : object.parents[0], files, bases);
  const placement = { form, branch, currentBases: current };
  const counted = countSigners(placement, signatures);
  const act = commitAct(session.repository, branch, commit, whoCounts(counted));
  return { commit, signatures, judgedBy: policy, placement, counted, ended, act };
}

async function policyAfter(repository: ObjectStore, commit: SignedCommit, before: TreePolicy): Promise<TreePolicy> {
  if (!touchesPolicy(commit.files, before)) return before;
  const own = await policyOfTree(repository, commit.object.tree);
  if (own.policy.version >= before.policy.version) return own;
  const cause = `${CONFIG_PATH} goes back to version ${own.policy.version}, and a version is never lowered.`;
  return refuse('config-invalid', cause, `Put "version: ${before.policy.version}" back at its top.`);
}

function checkNoReplay(lineage: Lineage, commit: SignedCommit, parent: Node): void {
  if (commit.files.count === 0 || !isReplayable(commit)) return;
  const earlier = lineage.findChange(parent, commit.fingerprint);
  if (earlier === NONE) return;
  refuse(
    'replay',
    `Commit ${shortId(lineage.id(earlier))} already made this very change, and a signature counts only once.`,
    'To apply it again on purpose, give it another description: `dehub commit --amend -m TEXT`.',
  );
}

function warningsOf({ commit: { object, payload }, signatures }: AuthenticCommit): string[] {
  const warnings = signatures.flatMap((signature) => signature.warnings);
  if (payload?.type !== 'change' || isHeadOf(payload.description, headOf(object.message))) return warnings;
  const head = `The first line of commit ${shortId(object.id)} is not signed, and differs from its signed description.`;
  return [head, ...warnings];
}

/** Names the commit in whatever goes wrong with it. */
export function blame({ id, message }: Commit): (error: unknown) => never {
  return (error) => {
    throw located(error, { commit: { id, head: headOf(message) } });
  };
}
