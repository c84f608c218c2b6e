// `dehub sign`: which commits, whose they are, and moving the branch.

import { hasConfig } from '../../lib/author/footing.js';
import { rewrittenPin } from '../../lib/author/judge.js';
import { carryOut, commitLabel, planResigning, type Step } from '../../lib/author/resign.js';
import { type Signatory, signerName } from '../../lib/author/signatory.js';
import { moveRef } from '../../lib/author/write-objects.js';
import { DehubError, UsageError } from '../../lib/errors.js';
import { type Clone, mainsAmong } from '../../lib/git/clone.js';
import { type Commit, headOf } from '../../lib/git/objects.js';
import { MAIN } from '../../lib/git/refs.js';
import { commitOf } from '../../lib/git/revisions.js';
import type { Policy } from '../../lib/policy/types.js';
import { setPin } from '../../lib/sync/trust.js';
import { plural, printable, quoted, shellWord, shortId } from '../../lib/text.js';
import { refusalFor } from '../../lib/verify/in-clone.js';
import { refuseWithoutConfig } from '../../lib/verify/prime.js';
import { EXIT_REFUSED } from '../failure.js';
import { canAsk, confirm } from '../terminal/prompt.js';
import { chooseSignatory } from './choose-signatory.js';
import { namesIn, tell } from './outcome.js';
import { checkedOut } from './place.js';
import type { SigningOptions } from './signing-options.js';
import { requireNothingInProgress } from './staging.js';

export interface SignOptions extends SigningOptions {
  includeOthers?: boolean;
  json?: boolean;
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

async function requireConsent(steps: readonly Step[]): Promise<void> {
  const others = steps.flatMap(({ commit, owner }) =>
    owner ? `  ${printable(`${commitLabel(commit)} by ${owner}`)}` : [],
  );
  if (others.length === 0) return;
  const found = `No valid signature is on ${plural(others.length, 'commit')} that somebody else made:\n${others.join('\n')}`;
  const advice = 'Nothing was signed. Read them (git show), and to vouch for them yourself, add --include-others.';
  if (canAsk()) console.error(found);
  if (!(await confirm('Sign them as your own work?', `${found}\n${advice}`))) throw new DehubError('cancelled', advice);
}

function stepLines({ commit, payload, dropped, signatory, owner }: Step, id: string): string[] {
  const gone = dropped.filter(({ account }) => !signatory || account !== signatory.account);
  if (!payload) return [];
  if (!signatory && payload.credentials.length === 0) return [`Left out ${commitLabel(commit)}: no signature holds.`];
  const head = `${shortId(id)} ${quoted(headOf(commit.message))}${owner ? ` by ${owner}` : ''}`;
  return [
    signatory ? `Signed ${head} as ${signerName(signatory)}.` : `Repaired ${head}.`,
    ...(gone.length > 0 ? [`  The signature of ${namesIn(gone)} no longer held, and is gone.`] : []),
  ];
}

export async function sign(clone: Clone, range: string | undefined, options: SignOptions): Promise<void> {
  requireNothingInProgress(clone);
  const { branch, ref, tip = await commitOf(clone, 'HEAD') } = await checkedOut(clone);
  const [chosen, later] = await select(clone, branch, tip, range);
  if (chosen.length === 0 && !(await hasConfig(clone.repository, (await clone.repository.commit(tip)).tree))) {
    refuseWithoutConfig();
  }
  const signatories = new Map<Policy, Signatory>();
  const signatoryFor = async (policy: Policy): Promise<Signatory> => {
    const signatory = signatories.get(policy) ?? (await chooseSignatory(clone, policy, options));
    signatories.set(policy, signatory);
    return signatory;
  };
  const steps = await planResigning(clone, chosen, { signatoryFor, includeOthers: options.includeOthers === true });
  if (!options.includeOthers) await requireConsent(steps);
  const rewritten = await carryOut(clone, [...steps, ...later.map((commit) => ({ commit, dropped: [] }))]);
  const now = (id: string): string => rewritten.get(id) ?? id;
  const pin = await rewrittenPin(clone, rewritten);
  const refusal = await refusalFor(clone, { ref, id: now(tip), branch }, pin);
  if (now(tip) !== tip) await moveRef(clone, ref, { from: tip, to: now(tip), reason: 'sign' });
  if (pin) await setPin(clone, pin);
  const lines = steps.flatMap((step) => stepLines(step, now(step.commit.id)));
  if (lines.length > 0) lines.push(`${branch} was at ${shortId(tip)}, which stays in the reflog.`);
  else
    lines.push(`Nothing to sign ${range ? 'in that range' : 'among the unpushed commits; for others, give a range'}.`);
  for (const { commit } of steps.filter(({ headIgnored }) => headIgnored)) {
    lines.push(
      `The edited first line of ${commitLabel(commit)} was not signed, since the description is not yours alone.`,
      '  To replace it and sign alone, give that commit an ordinary message (git commit --amend -m TEXT), and sign again.',
    );
  }
  const signed = steps.filter(({ signatory }) => signatory).map(({ commit }) => now(commit.id));
  tell(options.json, { data: { branch, commit: now(tip), previous: tip, signed }, lines, refusal });
  // Signatures that are still to come are no failure of this command.
  if (refusal && refusal.code !== 'access-denied') process.exitCode = EXIT_REFUSED;
}
