// Signing commits that exist: which commits, whose they are, and moving the branch.

import { DehubError, UsageError } from '../errors.js';
import { type Clone, mainsAmong } from '../git/clone.js';
import type { Commit } from '../git/objects.js';
import { MAIN } from '../git/refs.js';
import { commitOf } from '../git/revisions.js';
import { hasConfig } from '../policy/has-config.js';
import type { Policy } from '../policy/types.js';
import type { Refusal } from '../refusal.js';
import { setPin } from '../sync/trust.js';
import { plural, printable, quoted, shellWord, shortId } from '../text.js';
import { refusalFor } from '../verify/in-clone.js';
import { refuseWithoutConfig } from '../verify/prime.js';
import { chooseSignatory, type SigningOptions } from './choose-signatory.js';
import type { Dialog } from './dialog.js';
import { rewrittenPin } from './judge.js';
import { checkedOut } from './place.js';
import { carryOut, commitLabel, planResigning, type Step } from './resign.js';
import type { Signatory } from './signatory.js';
import { requireNothingInProgress } from './staging.js';
import { moveRef } from './write-objects.js';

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

/** The commits of the first-parent line that `bounds` leave, oldest first. Adopted history is never signed. */
async function lineOf({ repository }: Clone, tip: string, bounds: string[]): Promise<Commit[]> {
  const listed = await repository.git(['rev-list', '--first-parent', '--reverse', tip, '--not', ...bounds, '--']);
  const commits: Commit[] = [];
  for (const id of listed.toString().split('\n').slice(0, -1)) {
    const commit = await repository.commit(id);
    if (commits.length > 0 || (await hasConfig(repository, commit.tree))) commits.push(commit);
  }
  const merge = commits.find(({ parents }) => parents.length > 1);
  if (!merge) return commits;
  throw new DehubError(
    'needs-rebase',
    `Commit ${commitLabel(merge)} is a merge, which cannot be signed.\nRun \`git rebase\` (on a branch with no upstream, \`git rebase ${MAIN}\`), then \`dehub sign\` again.`,
  );
}

/** The commits to sign, and those after them, which only get a new parent. */
async function select(clone: Clone, branch: string, tip: string, range?: string): Promise<[Commit[], Commit[]]> {
  if (range === undefined) {
    const mains = branch === MAIN ? [] : mainsAmong(await clone.branches()).map(({ id }) => id);
    return [await lineOf(clone, tip, ['--remotes', ...mains]), []];
  }
  if (range.includes('...')) throw new UsageError('bad-argument', 'A range has two dots: A..B.');
  const [from, to] = range.split('..');
  const [start, end] = [await commitOf(clone, from || 'HEAD'), await commitOf(clone, to || 'HEAD')];
  const later = await lineOf(clone, tip, [end]);
  if (end !== (later[0]?.parents[0] ?? tip)) {
    throw new UsageError(
      'bad-argument',
      `${quoted(to ?? '')} is not on the checked-out branch. Switch to its branch first.`,
    );
  }
  if (start !== end) return [await lineOf(clone, end, [start]), later];
  const alone = shellWord(`${shortId(end)}~..${shortId(end)}`);
  throw new UsageError(
    'bad-argument',
    `A range starts after its first commit, so this one is empty. Did you mean ${alone}?`,
  );
}

async function requireVouching(steps: readonly Step[], dialog: Dialog): Promise<void> {
  const others = steps.flatMap(({ commit, owner }) =>
    owner ? `  ${printable(`${commitLabel(commit)} by ${owner}`)}` : [],
  );
  if (others.length === 0) return;
  const found = `No valid signature is on ${plural(others.length, 'commit')} that somebody else made:\n${others.join('\n')}`;
  const advice = 'Nothing was signed. Read them (git show), and to vouch for them yourself, add --include-others.';
  if (!dialog.confirmVouching) throw new UsageError('answer-needed', `${found}\n${advice}`);
  if (!(await dialog.confirmVouching(found))) throw new DehubError('cancelled', advice);
}

export async function sign(clone: Clone, options: SignOptions, dialog: Dialog): Promise<Signed> {
  requireNothingInProgress(clone);
  const { branch, ref, tip = await commitOf(clone, 'HEAD') } = await checkedOut(clone);
  const [chosen, later] = await select(clone, branch, tip, options.range);
  if (chosen.length === 0 && !(await hasConfig(clone.repository, (await clone.repository.commit(tip)).tree))) {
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
  const rewritten = await carryOut(clone, [...steps, ...later.map((commit) => ({ commit, dropped: [] }))]);
  const now = (id: string): string => rewritten.get(id) ?? id;
  const pin = await rewrittenPin(clone, rewritten);
  const refusal = await refusalFor(clone, { ref, id: now(tip), branch }, pin);
  if (now(tip) !== tip) await moveRef(clone, ref, { from: tip, to: now(tip), reason: 'sign' });
  if (pin) await setPin(clone, pin);
  const done = steps.map((step) => ({ ...step, id: now(step.commit.id) }));
  return { branch, tip: now(tip), previous: tip, steps: done, refusal };
}
