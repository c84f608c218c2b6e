import type { Refusal, RuleReference } from '../../lib/core/refusal.js';
import { COMMIT_START_BYTES } from '../../lib/core/store/ancestry.js';
import { BRANCHES, MAIN_REF } from '../../lib/core/store/refs.js';
import { type Repository, withRepository } from '../../lib/core/store/repository.js';
import { isUnderKeptRef, readHistoryEntry } from '../../lib/view/commits/history.js';
import { type Approval, approvalsOf, signedEntry } from '../../lib/view/commits/log-entry.js';
import type { Person } from '../../lib/view/commits/people.js';
import { reachOf } from '../../lib/view/git/reach.js';
import type { Effect } from '../../lib/view/rules/effect/effect.js';
import { effectOfCommit } from '../../lib/view/rules/effect/of-trees.js';
import { objectionSentence } from '../../lib/view/standing/doubts.js';
import type { Objection } from '../../lib/view/standing/today.js';
import { askToday } from '../../lib/view/standing/today.js';
import { ProjectView } from '../../lib/view/verdicts/project-view.js';
import { refusalIn, verifyHistory } from '../../lib/view/verdicts/verify.js';

export interface VerdictQuestion {
  gitDir: string;
  commit: string;
  /** The name to verify it for, unless it is on main. */
  branch: string;
}

export type VerdictView = { commit: string; branch: string; prime: string } & (
  | {
      status: 'verified';
      type: string;
      fingerprint: string;
      accounts: string[];
      rule?: RuleReference;
      warnings: string[];
      /** Why today's main would not allow it, or a commit under it. */
      today?: Objection;
      effect?: Effect;
      gitSigner?: Person;
      approvals?: Approval[];
    }
  | { status: 'merged-in'; merge: string; type: string; fingerprint: string; signers: Person[] }
  | { status: 'unverified' }
  | { status: 'refused'; refusal: Refusal }
);

/** Undefined unless the branch has the commit only through a merge. It has no `accounts`, since none was counted. */
async function asMergedIn(view: ProjectView, { commit, branch }: VerdictQuestion): Promise<VerdictView | undefined> {
  const { repository, prime } = view;
  const tip = await repository.readRef(BRANCHES + branch);
  const merge = tip && (await reachOf(repository, tip, commit))?.merge;
  if (!merge) return undefined;
  const entry = await readHistoryEntry(view, commit, { branch, merge });
  if (entry.status === 'refused') return { commit, branch, prime, status: 'refused', refusal: entry.refusal };
  if (entry.status !== 'merged-in') return { commit, branch, prime, status: 'unverified' };
  const { status, type, fingerprint, signers } = entry;
  return { commit, branch: entry.branch, prime, status, merge, type, fingerprint, signers };
}

async function judge(repository: Repository, main: string, question: VerdictQuestion): Promise<VerdictView> {
  const { commit, branch } = question;
  const view = await ProjectView.open(repository, main);
  const subject = { commit, branch, prime: view.prime };
  const mergedIn = (await view.leadsTo(commit, main)) ? undefined : await asMergedIn(view, question);
  if (mergedIn) return mergedIn;
  const verdict = await view.commitVerdict(commit, branch);
  if (verdict.status === 'refused' && (await isUnderKeptRef(view, commit))) return { ...subject, status: 'unverified' };
  if (verdict.status !== 'verified') return { ...subject, ...verdict };
  // A pack may carry commits that no ref reaches, which nobody has judged. So all that is not on main is verified.
  if (!(await view.isOnMain(commit))) {
    const targets = [{ ref: BRANCHES + branch, id: commit, branch, since: main }];
    const refusal = refusalIn(await verifyHistory(repository, { mains: [main], targets, trustObjects: true }));
    if (refusal) return { ...subject, status: 'refused', refusal };
  }
  const { commit: signed, act, judgement, warnings } = verdict;
  const today = await askToday(view, (now) => now.ofBranch(verdict.branch, commit));
  const accounts = act.signers.flatMap((signer) => (signer.kind === 'account' ? [signer.account] : []));
  return {
    ...subject,
    status: 'verified',
    branch: verdict.branch,
    type: signed.kind,
    fingerprint: signed.fingerprint.toString('base64'),
    accounts: [...new Set(accounts)],
    rule: judgement.rule,
    effect: await effectOfCommit(repository, commit),
    warnings: today ? [...warnings, objectionSentence(verdict.branch, today)] : warnings,
    today,
    gitSigner: signedEntry(verdict, [], undefined).gitSigner,
    approvals: approvalsOf(verdict),
  };
}

/** Null if the repository has no such commit. */
export function commitVerdict(question: VerdictQuestion): Promise<VerdictView | null> {
  return withRepository(question.gitDir, async (repository) => {
    const main = await repository.readRef(MAIN_REF);
    const object = await repository.tryObject(question.commit, COMMIT_START_BYTES);
    return main !== undefined && object?.type === 'commit' ? judge(repository, main, question) : null;
  });
}
