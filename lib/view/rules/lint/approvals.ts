// Mistakes that only version 2 allows.
import type { Act, Policy, Signer } from '../../../core/formats/config/types.js';
import { madeUpChange } from '../../../core/rules/history/access.js';
import { CONFIG_PATH } from '../../../core/store/has-config.js';
import { MAIN, REVIEWS } from '../../../core/store/refs.js';
import { quoted } from '../../../core/text.js';
import { decide } from '../decide.js';
import { actOf } from '../effect/places.js';
import { innermost } from '../examples.js';
import { sampleNames, sampleSigners, someoneMayPush, THREAD_NAMES, withoutPlugins } from '../samples.js';
import { ruleName } from '../words.js';
import type { Warning } from './warning.js';

/** Off main, a signature filter also counts approvals that were given for another branch. */
async function unboundSignatures(policy: Policy, branch: string, groups: Signer[][]): Promise<Warning | undefined> {
  for (const path of ['any-other-file', ...sampleNames(policy.rules, 'files_changed')]) {
    const act = actOf('change', branch, path);
    if (await someoneMayPush(policy, act)) continue;
    for (const signers of groups) {
      if (!(await decide(policy, { ...act, signers, approvers: [] })).allowed) continue;
      const { rule } = await decide(policy, { ...act, signers: signers.slice(0, 1), approvers: [] });
      return {
        code: 'unbound-signatures',
        line: rule.line,
        problem: `${quoted(branch)} needs several signatures, and those that were given for another branch count too.`,
        advice:
          'Write "type: approval" in place of "type: signature" in its rule, or run `dehub protect` for it again.',
      };
    }
  }
  return undefined;
}

/** Before a change is approved, one member pushes it to a thread, and others write to its review. */
async function blockedReviews(policy: Policy): Promise<Warning | undefined> {
  const review = `${REVIEWS}1`;
  const steps: [string, Act[]][] = [
    ...[CONFIG_PATH, ...sampleNames(policy.rules, 'files_changed')].map((path): [string, Act[]] => [
      `propose a change to ${quoted(path)} on a thread`,
      [...THREAD_NAMES, ...sampleNames(policy.rules, 'branch')]
        .filter((name) => name !== MAIN)
        .map((name) => actOf('change', name, path)),
    ]),
    ['add code to a review', [madeUpChange(review, [], [])]],
    ['comment on a review', [actOf('comment', review)]],
    ['post an approval on a review', [actOf('credential', review)]],
  ];
  const [signers = []] = sampleSigners(policy).slice(2);
  for (const [what, acts] of steps) {
    if (await someoneMayPush(policy, ...acts)) continue;
    const { rule } = await decide(policy, { ...(acts[0] as Act), signers: signers.slice(0, 1), approvers: [] });
    const written = policy.rules.find(({ reference }) => reference === rule);
    if (!written?.filters.some((filter) => innermost(filter).type === 'approval')) continue;
    return {
      code: 'blocks-reviews',
      line: rule.line,
      problem: `${ruleName(rule)} wants approvals before they can be given: nobody can ${what}.`,
      advice: 'Narrow the rule with a branch filter, such as {type: branch, pattern: main}.',
    };
  }
  return undefined;
}

export async function approvalWarnings(real: Policy): Promise<Warning[]> {
  if (real.version === 1) return [];
  const policy = withoutPlugins(real, true);
  const groups = sampleSigners(policy).filter((signers) => signers.length > 1);
  const found = [await blockedReviews(policy)];
  for (const branch of sampleNames(policy.rules, 'branch'))
    if (branch !== MAIN) found.push(await unboundSignatures(policy, branch, groups));
  return found.filter((warning) => warning !== undefined);
}
