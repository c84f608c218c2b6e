// Whether a line meets SLSA's two-party review: two people agreed to each change, for this branch, without a lapse.
import { madeUpChange } from '../../core/rules/history/access.js';
import type { Session } from '../../core/rules/history/session.js';
import { MAIN } from '../../core/store/refs.js';
import { shortId } from '../../core/text.js';
import { decide } from '../rules/decide.js';
import { peopleAndBots } from '../rules/holders.js';
import { accountSigner, withoutPlugins } from '../rules/samples.js';
import type { Step } from './line.js';
import { rosterAt } from './line.js';
import type { Membership, Roster } from './people.js';
import type { AuditedCommit, TwoParty } from './types.js';

/** Whether no person's account can change an ordinary file on main by itself. A bot's exception is no lapse until it is used. */
async function asksForTwo({ policy, marked }: Roster): Promise<boolean> {
  const rules = withoutPlugins(policy, false);
  for (const id of peopleAndBots(policy, marked).people) {
    if ((await decide(rules, madeUpChange(MAIN, ['any-other-file'], [accountSigner(id)]))).allowed) return false;
  }
  return true;
}

/** `line` starts at the prime commit, and `range` has passed `--require 2`. */
export async function twoPartyReview(
  session: Session,
  line: readonly Step[],
  range: readonly AuditedCommit[],
  membership: Membership,
): Promise<TwoParty> {
  const no = (why: string): TwoParty => ({ holds: false, why });
  let start: number | undefined;
  for (const [at, { node, branch, brings }] of line.slice(0, -1).entries()) {
    if (branch !== MAIN || (at > 0 && !brings) || !(await asksForTwo(await rosterAt(session, node)))) continue;
    start = at;
    break;
  }
  if (start === undefined) return no(`The rules of ${MAIN} had not asked for two accounts before this commit.`);
  const since = (line[start] as Step).id;
  const lapse = line.slice(start + 1).findLast(({ voices }) => membership.count(voices).people < 2);
  if (lapse)
    return no(
      `Commit ${shortId(lapse.id)} had fewer than two people, though it came after ${shortId(since)}, which first asked for two.`,
    );
  const loose = range.find(({ approved }) => !approved);
  if (loose)
    return no(
      `The signatures of commit ${shortId(loose.id)} name no branch. SLSA asks for approvals, which need version 2.`,
    );
  return { holds: true, since };
}
