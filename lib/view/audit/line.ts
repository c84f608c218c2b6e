// Goes through the verifier's steps once more for a whole line of commits, and keeps who signed each. No remembered
// verdict is used, since those do not say who signed.
import { DehubError } from '../../core/errors.js';
import type { Policy } from '../../core/formats/config/types.js';
import { Refused, refusalOf } from '../../core/refusal.js';
import type { VerifiedCommit } from '../../core/rules/history/commit.js';
import type { HistoryRequest } from '../../core/rules/history/history.js';
import type { Target } from '../../core/rules/history/history-check.js';
import { verifyLine } from '../../core/rules/history/line.js';
import { MainLine } from '../../core/rules/history/main-line.js';
import { openSession } from '../../core/rules/history/pin.js';
import type { Session } from '../../core/rules/history/session.js';
import { taggedCommit, verifyTag } from '../../core/rules/history/tag.js';
import { NONE, type Node } from '../../core/store/lineage/forest.js';
import { MAIN } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';
import { firstLine, readableText } from '../commits/thread-commit.js';
import { claimedDate } from '../git/claimed.js';
import { todaysMain } from '../standing/todays-main.js';
import { worded } from '../verdicts/verify.js';
import type { Roster, Voice } from './people.js';
import { Membership, rosterOf } from './people.js';
import type { Agreement, AuditedCommit } from './types.js';
import { voicesOffMain, voicesOnMain } from './voices.js';

export interface Step extends Omit<AuditedCommit, keyof Agreement> {
  node: Node;
  voices: Voice[];
  /** Set if it touches the config or a file that the config names: the policy that it leaves. */
  brings?: Policy;
}

/** One main, as far as it verifies. */
interface WalkedMain {
  main: MainLine;
  /** Oldest first, from the prime commit, or in a shallow clone from after the pin. */
  steps: Step[];
  membership: Membership;
  /** Its newest config. */
  today: Roster;
  /** The commit that is refused, if the steps end before its tip. */
  refusedAt?: string;
}

function stepOf(verified: VerifiedCommit, node: Node, voices: Voice[]): Step {
  const { commit, placement, ownPolicy, judgedBy } = verified;
  const { id, parents } = commit.object;
  return {
    node,
    voices,
    ...(ownPolicy.policy !== judgedBy && { brings: ownPolicy.policy }),
    id,
    title: firstLine(readableText(commit) ?? Buffer.alloc(0)),
    date: claimedDate(commit.object),
    branch: placement.branch,
    approved: commit.form === 'approved',
    ...(parents[1] && { merges: parents[1] }),
  };
}

export async function rosterAt({ repository, lineage }: Session, node: Node): Promise<Roster> {
  return rosterOf(repository, (await repository.commit(lineage.id(node))).tree);
}

async function walk(session: Session, tip: Node): Promise<WalkedMain> {
  const line = new MainLine(session, tip);
  const [steps, membership] = [[] as Step[], new Membership()];
  let today = await rosterAt(session, session.lineage.newer(line.prime, line.base));
  membership.add(today, []);
  try {
    await verifyLine(session, MAIN, line.base, tip, async (verified, node) => {
      const step = stepOf(verified, node, voicesOnMain(verified, today));
      if (step.brings) {
        today = await rosterAt(session, node);
        membership.add(today, step.voices);
      }
      steps.push(step);
    });
    return { main: line, steps, membership, today };
  } catch (error) {
    const { code, commit } = refusalOf(error);
    const refusedAt = commit?.id;
    // What could not be read might have marked a bot.
    if (code === 'internal-error' || code === 'history-incomplete' || !refusedAt) throw error;
    return {
      main: new MainLine(session, steps.at(-1)?.node ?? session.lineage.newer(line.prime, line.base)),
      steps,
      membership,
      today,
      refusedAt,
    };
  }
}

/** Of the mains that have the pin, today's among those whose verified part has the most of the audited line. */
async function walkMain(
  repository: Repository,
  session: Session,
  mains: readonly string[],
  pin: string,
  audited: Node,
): Promise<WalkedMain> {
  const { lineage } = session;
  const pinned = lineage.find(pin);
  const tips = new Set<Node>();
  for (const id of mains) {
    const tip = await session.node(id).catch(() => NONE);
    if (pinned !== NONE && lineage.leadsTo(pinned, tip)) tips.add(tip);
  }
  const shared = ({ main }: WalkedMain): number => lineage.depth(lineage.forkPoint(audited, main.tip));
  const walked: WalkedMain[] = [];
  for (const tip of tips) {
    if (![...tips].some((other) => other !== tip && lineage.leadsTo(tip, other))) walked.push(await walk(session, tip));
  }
  const most = Math.max(...walked.map(shared));
  const nearest = new Map(walked.filter((one) => shared(one) === most).map((one) => [lineage.id(one.main.tip), one]));
  const best = nearest.get((await todaysMain(repository, [...nearest.keys()], pin)) ?? '') ?? [...nearest.values()][0];
  if (!best) throw new DehubError('bug', 'A ref verified, though no main has the pin.');
  return best;
}

/** The commits after the fork point, with their signers as these configs of main know them. */
async function walkBranch(main: MainLine, branch: string, tip: Node, rosters: readonly Roster[]): Promise<Step[]> {
  const steps: Step[] = [];
  await verifyLine(main.session, branch, main.forkPoint(tip), tip, async (verified, node) => {
    steps.push(stepOf(verified, node, await voicesOffMain(verified, rosters)));
  });
  return steps;
}

/** The audited commit's first-parent line, from where verifying starts. */
export interface Line extends WalkedMain {
  tip: Node;
  branch: string;
  tag?: { name: string; voices: Voice[] };
}

async function walkLine(
  repository: Repository,
  session: Session,
  { mains, fetched = [], target }: LineRequest,
  anchor: string,
  isObjectedTo: boolean,
): Promise<Line> {
  const { lineage } = session;
  const tip = await session.node(await taggedCommit(repository, target.id));
  const isMain = 'branch' in target && target.branch === MAIN;
  const walked = await walkMain(
    repository,
    session,
    [...fetched, ...mains, ...(isMain ? [target.id] : [])],
    anchor,
    tip,
  );
  const { main, today } = walked;
  const fork = main.forkPoint(tip);
  const steps = walked.steps.filter(({ node }) => lineage.depth(node) <= lineage.depth(fork));
  const atFork = await rosterAt(session, fork);
  if (!('tag' in target)) {
    // Nothing shows when a branch was made, so a key that main has dropped may have signed it since.
    const own = await walkBranch(main, target.branch, tip, [today]);
    return { ...walked, steps: [...steps, ...own], tip, branch: fork === tip ? MAIN : target.branch };
  }
  let own: Step[] = [];
  const tag = await verifyTag(main, target.tag, target.id, async (branch) => {
    // A tag that today's rules allow vouches for the commits under it, so their signers may have left.
    own = await walkBranch(main, branch, tip, isObjectedTo ? [today] : [today, atFork]);
  });
  if (!tag) throw new DehubError('bug', 'A tag was verified, and then was not.');
  const voices = fork === tip ? voicesOnMain(tag, atFork) : await voicesOffMain(tag, [today]);
  const branch = fork === tip ? MAIN : tag.tag.branch;
  return { ...walked, steps: [...steps, ...own], tip, branch, tag: { name: target.tag, voices } };
}

type LineRequest = Omit<HistoryRequest, 'targets'> & { target: Target; fetched?: readonly string[] };

/** For a target that has verified. `anchor` is the pin or the prime commit, and `isObjectedTo` is what today's main says of it. */
export async function readLine(
  repository: Repository,
  request: LineRequest,
  anchor: string,
  isObjectedTo: boolean,
): Promise<Line> {
  const { mains, pin, cache, onProgress } = request;
  try {
    const session = await openSession(repository, mains[0] as string, { pin, cache, onProgress });
    return await walkLine(repository, session, request, anchor, isObjectedTo);
  } catch (error) {
    throw new Refused(await worded(repository, refusalOf(error)));
  }
}
