// Signing commits that exist: asking about those of others, and moving the branch.
import { DehubError, UsageError } from '../../core/errors.js';
import type { Policy } from '../../core/formats/config/types.js';
import type { Refusal } from '../../core/refusal.js';
import { refuseWithoutConfig } from '../../core/rules/history/prime.js';
import { hasConfigAt } from '../../core/store/has-config.js';
import { plural, printable } from '../../core/text.js';
import type { Clone } from '../../view/git/clone.js';
import { commitOf } from '../../view/git/revisions.js';
import { moveRef } from '../git/move-ref.js';
import { rewrittenPin, setPin } from '../setup/trust.js';
import { chooseSignatory, type SigningOptions } from './choose-signatory.js';
import type { Dialog } from './dialog.js';
import { checkedOut } from './place.js';
import { commitLabel, type Step } from './resign.js';
import { carryOut, planResigning } from './rewrite.js';
import { selectCommits } from './select-commits.js';
import { refusalOfNew } from './shallow.js';
import type { Signatory } from './signatory.js';
import { requireNothingInProgress } from './staging.js';

export interface SignOptions extends SigningOptions {
  /** `A..B`, or `A`. Without it, the commits that no remote has. */
  range?: string;
  includeOthers?: boolean;
}

export interface Signed {
  branch: string;
  tip: string;
  previous: string;
  /** What happened to each commit that was looked at, and the id that it has now. */
  steps: (Step & { id: string })[];
  /** Why a remote would not take the branch yet. */
  refusal?: Refusal;
}

async function requireVouching(steps: readonly Step[], dialog: Dialog): Promise<void> {
  const section = (displaced: boolean, heading: (count: string) => string): string[] => {
    const others = steps.filter((step) => step.owner && (step.displaced ?? false) === displaced);
    const lines = others.map(({ commit, owner }) => `  ${printable(`${commitLabel(commit)} by ${owner}`)}`);
    return lines.length > 0 ? [heading(plural(lines.length, 'commit')), ...lines] : [];
  };
  const found = [
    ...section(false, (count) => `No valid signature is on ${count} that somebody else made:`),
    ...section(true, (count) => `A new parent would end somebody else's git signature on ${count}:`),
  ].join('\n');
  if (found === '') return;
  const advice = 'Nothing was signed. Read them (git show), and to vouch for them yourself, add --include-others.';
  if (!dialog.confirmVouching) throw new UsageError('answer-needed', `${found}\n${advice}`);
  if (!(await dialog.confirmVouching(found))) throw new DehubError('cancelled', advice);
}

export async function sign(clone: Clone, options: SignOptions, dialog: Dialog): Promise<Signed> {
  requireNothingInProgress(clone);
  const { branch, ref, tip = await commitOf(clone, 'HEAD') } = await checkedOut(clone);
  const chosen = await selectCommits(clone, branch, tip, options.range);
  if (chosen.length === 0 && !(await hasConfigAt(clone.repository, tip))) {
    refuseWithoutConfig();
  }
  const signatories = new Map<Policy, Signatory>();
  const signatoryFor = async (policy: Policy): Promise<Signatory> => {
    const signatory = signatories.get(policy) ?? (await chooseSignatory(clone, policy, options, dialog));
    signatories.set(policy, signatory);
    return signatory;
  };
  const steps = await planResigning(clone, chosen, { signatoryFor, includeOthers: options.includeOthers === true });
  if (!options.includeOthers) await requireVouching(steps, dialog);
  const rewritten = await carryOut(clone, steps);
  const now = (id: string): string => rewritten.get(id) ?? id;
  const pin = await rewrittenPin(clone, rewritten);
  const refusal = await refusalOfNew(clone, { ref, id: now(tip), branch }, pin);
  if (now(tip) !== tip) await moveRef(clone, ref, { from: tip, to: now(tip), reason: 'sign' });
  if (pin) await setPin(clone, pin);
  const done = steps.map((step) => ({ ...step, id: now(step.commit.id) }));
  return { branch, tip: now(tip), previous: tip, steps: done, refusal };
}
