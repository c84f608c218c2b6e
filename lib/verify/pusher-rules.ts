// Rules 5 to 7 of admission: what depends on who pushes, and on the rules that main has now.

import { MAIN } from '../git/refs.js';
import { countSigners, type Signature } from '../model/claims.js';
import { decide } from '../policy/decide.js';
import type { Decision, Policy, Signer } from '../policy/types.js';
import { refuse } from '../refusal.js';
import { requireAllowed } from './access.js';
import type { VerifiedCommit } from './commit.js';
import { tryClaim } from './credentials.js';
import type { Pusher } from './push.js';
import type { VerifiedTag } from './tag.js';

type Verified = VerifiedCommit | VerifiedTag;

const LOG_IN = 'If you have an account, log in (dehub setup) and push again.';

const asAnonymous = (signatures: readonly Signature[]): Signer[] =>
  signatures.map(({ signer }) => ({ kind: 'anonymous', key: signer.key }));

const isListed = (pusher: Pusher, policy: Policy): pusher is Pusher & { kind: 'account' } =>
  pusher.kind === 'account' && policy.accounts.has(pusher.account);

/** Rule 7, first part. */
export function refuseGuest(pusher: Pusher, deed: string): void {
  if (pusher.kind === 'guest') refuse('access-denied', `A guest may only add commits, and cannot ${deed}.`, LOG_IN);
}

/** Rule 5. */
export async function checkRewrite(current: Policy, pusher: Pusher, branch: string, deleting: boolean): Promise<void> {
  const signers: Signer[] = pusher.kind === 'operator' || isListed(pusher, current) ? [pusher] : [];
  requireAllowed(await decide(current, { branch, files: [], nonFastForward: true, signers }), {
    code: 'access-denied',
    cause: `This push ${deleting ? 'deletes' : 'rewrites'} the branch, which is judged as signed by the pusher alone.`,
    remedy: deleting
      ? `Leave the branch, or have the rules on ${MAIN} allow this.`
      : 'Push without --force: bring your commits onto the branch as it is (git pull --rebase).',
  });
}

async function signersToday(current: Policy, pusher: Pusher, verified: Verified): Promise<Signer[]> {
  const counting: Signature[] = [];
  for (const signature of verified.signatures) {
    const isPushers = isListed(pusher, current) && signature.credential.account === pusher.account;
    if (current === verified.judgedBy || isPushers || (await tryClaim(current, signature))) counting.push(signature);
  }
  return countSigners(counting);
}

/** The one exception to rule 6, which keeps open discussions working. */
async function isOpenComment({ judgedBy, act, signatures }: Verified, today: Decision): Promise<boolean> {
  if (act.payloadType !== 'comment' || today.rule.source === 'config') return false;
  return (await decide(judgedBy, { ...act, signers: asAnonymous(signatures) })).allowed;
}

/** Rule 6. */
export async function checkUnderCurrentMain(current: Policy, pusher: Pusher, verified: Verified): Promise<void> {
  const signers = await signersToday(current, pusher, verified);
  const today = await decide(current, { ...verified.act, signers });
  if (today.allowed || (await isOpenComment(verified, today))) return;
  requireAllowed(today, {
    code: 'policy-superseded',
    cause: `The older rules that it was made under allow it, but the accounts and rules that ${MAIN} has now do not.`,
    remedy: `Bring it onto the current ${MAIN} (git rebase ${MAIN}), and have it signed as those rules ask.`,
  });
}

/** Rule 7, second part. `current` is given where rule 6 applies to the commit. */
export async function checkAsGuest(verified: VerifiedCommit, current: Policy | undefined): Promise<void> {
  const act = { ...verified.act, signers: asAnonymous(verified.signatures) };
  const context = {
    code: 'access-denied',
    cause: "This push is a guest's, so every signature in it counts as anonymous.",
    remedy: `${LOG_IN} If not, push to a branch that the rules open to anyone.`,
  } as const;
  requireAllowed(await decide(verified.judgedBy, act), context);
  if (!current) return;
  const today = await decide(current, act);
  if (!today.allowed && !(await isOpenComment(verified, today))) requireAllowed(today, context);
}
