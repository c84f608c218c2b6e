// What stands behind one verdict: who signed, what the rules needed, and where the commit is.
import type { RuleReference } from '../../core/refusal.js';
import type { VerifiedCommit } from '../../core/rules/history/commit.js';
import type { Target } from '../../core/rules/history/history-check.js';
import type { VerifiedTag } from '../../core/rules/history/tag.js';
import { Difference } from '../../core/store/difference.js';
import { MAIN } from '../../core/store/refs.js';
import type { Person } from '../commits/people.js';
import { signersOf } from '../commits/people.js';
import { describeRequirement, Requirements } from '../rules/effect/requirement.js';
import type { ProjectView } from '../verdicts/project-view.js';

export interface Evidence {
  /** For a tag, the commit that it tags. */
  commit: string;
  /** main if the commit is on it, and otherwise the name that it was verified for. */
  branch: string;
  /** Those whom the rules counted. */
  signers: Person[];
  /** The rule that allowed it, in the config that judged it. */
  rule: RuleReference;
  /** Whose signatures that config asked for, such as "2 of alice, bob and carol". Null if the rules are too many to say. */
  needed: string | null;
}

const MOST_FILES = 10_000;

async function neededFor({ judgedBy, act }: VerifiedCommit | VerifiedTag): Promise<string | null> {
  const isLarge = act.files instanceof Difference && act.files.count > MOST_FILES;
  const requirement = isLarge ? undefined : await new Requirements(judgedBy).of({ ...act, signers: [], approvers: [] });
  return requirement ? describeRequirement(requirement) : null;
}

/** For a target that has verified. Undefined for one that a shallow clone takes on trust. */
export async function evidenceFor(view: ProjectView, target: Target): Promise<Evidence | undefined> {
  const verdict = await ('tag' in target
    ? view.tagVerdict(target.tag, target.id)
    : view.commitVerdict(target.id, target.branch));
  if (verdict.status !== 'verified') return undefined;
  const [commit, name, counted] =
    'tag' in verdict
      ? [verdict.commit, verdict.tag.branch, verdict.signatures]
      : [target.id, verdict.branch, verdict.counted.signed];
  const isOnMain = await view.isOnMain(commit);
  // A branch can add any account to its own config.
  const signers = signersOf(counted, isOnMain ? undefined : await view.policy());
  return {
    commit,
    branch: isOnMain ? MAIN : name,
    signers,
    rule: verdict.judgement.rule,
    needed: await neededFor(verdict),
  };
}
