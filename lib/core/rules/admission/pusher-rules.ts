// Rules 5 to 7 of admission: what depends on who pushes, and on the rules that main has now.
import type { Act, Policy, Signer } from '../../formats/config/types.js';
import { refuse } from '../../refusal.js';
import { isReviewBranch, MAIN } from '../../store/refs.js';
import { requireAllowed } from '../history/access.js';
import type { VerifiedCommit } from '../history/commit.js';
import { tryClaim } from '../history/signatures.js';
import type { VerifiedTag } from '../history/tag.js';
import type { Claim, Signature } from '../model/claims.js';
import { countSigners, whoCounts } from '../model/signers.js';
import type { Judgement } from '../policy/judge.js';
import { judge } from '../policy/judge.js';
import type { Pusher } from './push.js';

type Verified = VerifiedCommit | VerifiedTag;

const LOG_IN = 'If you have an account, log in (dehub setup) and push again.';

/** The act with only these of its signatures, counted as always. */
const signedOnlyBy = ({ act, placement }: Verified, signatures: readonly Signature<Claim>[]): Act => ({
  ...act,
  ...whoCounts(countSigners(placement, signatures)),
});

const asAnonymous = (verified: Verified): Act =>
  signedOnlyBy(
    verified,
    verified.signatures.map((one) => ({ ...one, signer: { kind: 'anonymous', key: one.signer.key } })),
  );

const isListed = (pusher: Pusher, policy: Policy): pusher is Pusher & { kind: 'account' } =>
  pusher.kind === 'account' && policy.accounts.has(pusher.account);

/** Rule 7, first part. */
export function refuseGuest(pusher: Pusher, deed: string): void {
  if (pusher.kind === 'guest') refuse('access-denied', `A guest may only add commits, and cannot ${deed}.`, LOG_IN);
}

/** Rule 5. */
export async function checkRewrite(current: Policy, pusher: Pusher, branch: string): Promise<void> {
  const signers: Signer[] = pusher.kind === 'operator' || isListed(pusher, current) ? [pusher] : [];
  requireAllowed(await judge(current, { branch, files: [], nonFastForward: true, signers }));
}

/** The signature as current main takes it, if it does. A git signature names no account, so today's keys say whose it is. */
async function takenToday(
  current: Policy,
  pusher: Pusher,
  signature: Signature<Claim>,
): Promise<Signature<Claim> | undefined> {
  const { role, signer } = signature;
  if (current.version === 1 && role !== 'credential') return undefined;
  const isPushers = isListed(pusher, current) && signer.kind === 'account' && signer.account === pusher.account;
  return isPushers ? signature : tryClaim(current, signature);
}

async function actToday(current: Policy, pusher: Pusher, verified: Verified): Promise<Act> {
  if (current === verified.judgedBy) return verified.act;
  const taken: Signature<Claim>[] = [];
  for (const signature of verified.signatures) {
    const today = await takenToday(current, pusher, signature);
    if (today) taken.push(today);
  }
  // Otherwise someone who has left could go on placing what others once approved.
  const lostItsPlacer = verified.placement.form === 'approved' && !taken.some(({ role }) => role === 'git');
  return signedOnlyBy(verified, lostItsPlacer ? [] : taken);
}

/** The one exception to rule 6, which keeps open discussions working. */
async function isOpenComment(verified: Verified, today: Judgement): Promise<boolean> {
  if (verified.act.payloadType !== 'comment' || today.rule.source === 'config') return false;
  return (await judge(verified.judgedBy, asAnonymous(verified))).allowed;
}

/** Part of rule 6. History cannot ask this of a review that forks from a version 1 commit, whose verdict is fixed. */
function checkReviewKeepsFiles(current: Policy, { act, commit }: VerifiedCommit): void {
  if (current.version === 1 || !isReviewBranch(act.branch) || commit.files.count === 0) return;
  const cause = `It changes files on a review branch, which holds only a discussion now that ${MAIN} is of version 2.`;
  refuse('policy-superseded', cause, 'Push the change to a branch of another name.');
}

/** Rule 6. Clones ask it too, for a warning. */
export async function checkUnderCurrentMain(current: Policy, pusher: Pusher, verified: Verified): Promise<void> {
  if (!('tag' in verified)) checkReviewKeepsFiles(current, verified);
  const today = await judge(current, await actToday(current, pusher, verified));
  if (today.allowed || (await isOpenComment(verified, today))) return;
  requireAllowed(today, {
    code: 'policy-superseded',
    cause: `The older rules that it was made under allow it, but the accounts and rules that ${MAIN} has now do not.`,
    remedy: `Bring it onto the current ${MAIN} (git rebase ${MAIN}), and have it signed as those rules ask.`,
  });
}

/** Rule 7, second part. `current` is given where rule 6 applies to the commit. */
export async function checkAsGuest(verified: VerifiedCommit, current: Policy | undefined): Promise<void> {
  const { form, object } = verified.commit;
  if (form === 'approved' || object.parents.length > 1) {
    const what = form === 'approved' ? 'a commit with approvals' : 'a merge';
    refuse('access-denied', `A guest cannot push ${what}.`, `${LOG_IN} If not, rebase your commits, and push those.`);
  }
  const act = asAnonymous(verified);
  const context = {
    cause: "This push is a guest's, so every signature in it counts as anonymous.",
    remedy: `${LOG_IN} If not, push to a branch that the rules open to anyone.`,
  };
  requireAllowed(await judge(verified.judgedBy, act), context);
  if (!current) return;
  const today = await judge(current, act);
  if (!today.allowed && !(await isOpenComment(verified, today))) requireAllowed(today, context);
}
