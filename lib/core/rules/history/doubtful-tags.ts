// Tags that history does not refuse, though nothing of main's stands behind them. Clones leave them out.
import type { Policy } from '../../formats/config/types.js';
import { refusalOf, refuse } from '../../refusal.js';
import type { Node } from '../../store/lineage/forest.js';
import { MAIN } from '../../store/refs.js';
import { quoted, shortId } from '../../text.js';
import { keptBy } from './kept.js';
import type { MainLine } from './main-line.js';
import { newestReached } from './merges.js';
import { policyAt } from './pipeline.js';
import type { VerifiedTag } from './tag.js';
import { judgeUnder } from './tag.js';

/** Where main was of version 1, `checkUnderMain` is no part of the verdict, so what it would find is only told. Never throws. */
export async function warningAboutTag(main: MainLine, verified: VerifiedTag): Promise<string | undefined> {
  const { session } = main;
  const subject = `The tag ${verified.name} is not on ${MAIN}, and verifies by the rules of its own branch, ${quoted(verified.tag.branch)}.`;
  const advice = 'Whoever can commit there can change those rules, so ask a maintainer before you trust this tag.';
  try {
    const node = await session.node(verified.commit);
    if (main.holds(node)) return undefined;
    const reached = await newestReached(session, node, main.tip);
    const { policy } = await policyAt(session, reached);
    if (policy.version !== 1 || (await judgeUnder(policy, verified)).allowed) return undefined;
    return `${subject} The rules that ${MAIN} had at ${shortId(session.lineage.id(reached))} would not allow it. ${advice}`;
  } catch (error) {
    return `${subject} The rules of ${MAIN} could not judge it [${refusalOf(error).code}]. ${advice}`;
  }
}

const knownPolicies = new WeakMap<MainLine, Promise<Map<Policy, Node>>>();

/** Each policy that main has had, with the last commit that has it. */
async function policiesOf({ session, base, tip }: MainLine): Promise<Map<Policy, Node>> {
  const policies = new Map<Policy, Node>();
  for (const node of session.lineage.between(base, tip)) policies.set((await policyAt(session, node)).policy, node);
  return policies;
}

/** Once main is of version 2, refuses a tag that only the rules of its own version 1 branch have ever allowed. */
export async function requireNotLone(main: MainLine, tag: VerifiedTag): Promise<void> {
  const { session } = main;
  const today = await main.policy();
  if (today.version === 1 || (await warningAboutTag(main, tag)) === undefined) return;
  if ((await judgeUnder(today, tag)).allowed) return;
  // A remote admitted it if main's rules of that day allowed it, and a later change of rules must not take it away.
  const fork = main.forkPoint(await session.node(tag.commit));
  const policies = knownPolicies.get(main) ?? policiesOf(main);
  knownPolicies.set(main, policies);
  for (const [policy, last] of await policies) {
    if (session.lineage.depth(last) > session.lineage.depth(fork) && (await judgeUnder(policy, tag)).allowed) return;
  }
  refuse(
    'access-denied',
    `Only the rules of its own branch, ${quoted(tag.tag.branch)}, allow it, and whoever can commit there can change those. No rules that ${MAIN} has had since would.`,
    'Do not trust it. If it is a real release, make it again under another name, as the rules on main ask.',
  );
}

/** For a tag on history from before the prime commit. Where that lists what it keeps, the tag must be in the list. */
export async function requireListed(main: MainLine, ref: string, id: string): Promise<void> {
  const kept = await keptBy(main.session, main.prime);
  if (kept.refs.size === 0 || kept.has(ref, id)) return;
  const listed = kept.refs.get(ref);
  refuse(
    'prime-mismatch',
    listed === undefined
      ? 'It is on unsigned history, and is not among the old tags that the prime commit lists, so anyone could have made it.'
      : `The prime commit lists this tag as ${shortId(listed)}, and here it is ${shortId(id)}, on unsigned history. Someone has replaced it.`,
    'Do not trust it. If it is your own, leave it out of the push; if not, tell the maintainers.',
  );
}
