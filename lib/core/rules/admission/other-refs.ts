// What a push must leave true of the refs that it does not name, so that every clone still takes them.
import { Refused, refusalOf, refuse } from '../../refusal.js';
import { isZeroId } from '../../store/ids.js';
import type { Node } from '../../store/lineage/forest.js';
import { BRANCHES, MAIN_REF, shortName, TAGS } from '../../store/refs.js';
import type { Grounds } from '../history/grounds.js';
import { withGrounds } from '../history/grounds.js';
import { verifyLine } from '../history/line.js';
import type { MainLine } from '../history/main-line.js';
import { newestReached } from '../history/merges.js';
import type { VerifyThread } from '../history/tag.js';
import { taggedCommit, verifyTag } from '../history/tag.js';
import { LookAlikes, reservedNameFault } from './look-alikes.js';
import type { RefUpdate } from './push.js';
import type { RefusedRefs } from './refused-refs.js';

/** Rule 1, for the names that a push brings. `isExempt` is for kept refs, and for a project that is being moved. */
export async function checkNewNames(
  main: MainLine,
  updates: readonly RefUpdate[],
  isExempt: (update: RefUpdate) => Promise<boolean>,
  refused: RefusedRefs,
): Promise<void> {
  const { repository } = main.session;
  // A file system can show an existing ref under another spelling, so such an update may be a new name in disguise.
  const mayBeNew = ({ ref, oldId }: RefUpdate): boolean =>
    ref !== MAIN_REF && (isZeroId(oldId) || repository.ignoresCase || /[^!-~]/.test(ref));
  const judged: RefUpdate[] = [];
  for (const update of updates) if (mayBeNew(update) && !(await isExempt(update))) judged.push(update);
  if (judged.length === 0) return;
  const existing = new Set((await repository.listRefs([BRANCHES, TAGS])).map(({ ref }) => ref));
  const deleted = updates.filter(({ ref, newId }) => isZeroId(newId) && existing.has(ref)).map(({ ref }) => ref);
  // Where two spellings are one file, git could not even delete one and make the other in a single push.
  const gone = new Set(repository.ignoresCase ? [] : deleted);
  const unjudged = updates.filter((update) => !isZeroId(update.newId) && !judged.includes(update));
  const names = new LookAlikes(
    new Set([...existing, ...unjudged.map(({ ref }) => ref)].filter((ref) => !gone.has(ref))),
  );
  const { version } = await main.policy();
  for (const { ref } of judged) {
    await refused.judge(ref, () => {
      const twin = repository.ignoresCase ? names.twinOf(ref) : undefined;
      // A pair that exists may go on, unless writing one of the two would overwrite the other.
      if (existing.has(ref) && twin?.startsWith(TAGS) !== ref.startsWith(TAGS)) return;
      const fault = reservedNameFault(ref, version) ?? names.faultOf(ref);
      if (fault)
        refuse(
          'ref-not-allowed',
          fault,
          'Push it under another name. If the other is a branch that is done with, delete that first.',
        );
      names.add(ref);
    });
  }
}

async function stillPasses(main: MainLine, ref: string, id: string, effect: Grounds['onMain']): Promise<void> {
  const { session } = main;
  const verifyThread: VerifyThread = (branch, tip) => verifyLine(session, branch, main.forkPoint(tip), tip);
  try {
    if (ref.startsWith(TAGS)) await verifyTag(main, shortName(ref), id, verifyThread);
    else await verifyThread(shortName(ref), await session.node(id));
  } catch (error) {
    throw refusalOf(error).code === 'internal-error' ? error : withGrounds(error, { onMain: effect });
  }
}

/** The end of rule 4: commits that a rewritten main has dropped now count as commits of whatever still holds them. */
export async function checkAfterRewrite(
  main: MainLine,
  updates: readonly RefUpdate[],
  refused: RefusedRefs,
): Promise<void> {
  const existing = (await main.session.repository.listRefs([BRANCHES, TAGS])).filter(({ symbolic }) => !symbolic);
  const refs = new Map(existing.map(({ ref, id }) => [ref, id]));
  for (const { ref, newId } of updates) refs.set(ref, newId);
  for (const [ref, id] of refs) {
    if (ref !== MAIN_REF && !isZeroId(id) && !(await main.keeps(ref, id)))
      await refused.judge(ref, () => stillPasses(main, ref, id, 'rewrite'));
  }
}

/** Whether a tag off main reaches one of main's commits after `oldTip`. */
async function reachesBeyond(main: MainLine, oldTip: Node, id: string): Promise<boolean> {
  const { session } = main;
  const node = await session.node(await taggedCommit(session.repository, id));
  if (main.holds(node) || session.lineage.prime(node) !== main.prime) return false;
  return session.lineage.depth(await newestReached(session, node, main.tip)) > session.lineage.depth(oldTip);
}

/**
 * A tag off main needs the consent of the newest policy of main that it reaches. So when main moves forward over a
 * change of policy that the tag's branch had first, the tag is judged by that policy from then on.
 */
export async function checkAfterNewPolicy(main: MainLine, oldTip: Node, refused: RefusedRefs): Promise<void> {
  for (const { ref, id, symbolic } of await main.session.repository.listRefs([TAGS])) {
    if (symbolic || (await main.keeps(ref, id))) continue;
    const isAffected = await reachesBeyond(main, oldTip, id).catch((error: unknown) => {
      // A tag that no main could make verify is no fault of this push, and must not hold main up for ever.
      if (error instanceof Refused) return false;
      throw error;
    });
    if (isAffected) await refused.judge(ref, () => stillPasses(main, ref, id, 'advance'));
  }
}
