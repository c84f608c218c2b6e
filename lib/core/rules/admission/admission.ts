// Admission of a push (docs/protocol.md, "Admission"). The numbers are those of its rules.

import { droppedComments } from '../../../view/commits/dropped.js';
import { inCommand, rebaseRemedy } from '../../../view/verdicts/advice.js';
import { DehubError } from '../../errors.js';
import type { PushBudget } from '../../plugins/push-budget.js';
import { located, Refused, refusalOf, refuse } from '../../refusal.js';
import { isAncestor } from '../../store/ancestry.js';
import { isZeroId } from '../../store/ids.js';
import type { Node } from '../../store/lineage/forest.js';
import { NONE } from '../../store/lineage/hash-index.js';
import {
  BRANCHES,
  isReviewBranch,
  listRefs,
  MAIN,
  MAIN_REF,
  type Ref,
  readRef,
  readRefs,
  TAGS,
} from '../../store/refs.js';
import type { Repository } from '../../store/repository.js';
import { type OnVerified, verifyLine } from '../history/line.js';
import { MainLine } from '../history/main-line.js';
import { firstMergedTip } from '../history/merges.js';
import { refuseWithoutMain } from '../history/prime.js';
import { Session } from '../history/session.js';
import { type VerifyThread, verifyTag } from '../history/tag.js';
import { checkMendable, withinPluginBudget } from './plugin-admission.js';
import type { Admission, AdmissionOptions, Push, Pusher, RefUpdate } from './push.js';
import {
  checkAsGuest,
  checkReviewKeepsFiles,
  checkRewrite,
  checkUnderCurrentMain,
  type Rewrite,
  refuseGuest,
} from './pusher-rules.js';
import { checkOldId, checkRefAllowed } from './ref-rules.js';
import { RefusedRefs } from './refused-refs.js';

interface PushState {
  session: Session;
  pusher: Pusher;
  /** Main as the push would leave it, and as it was if it had a prime commit. */
  main: MainLine;
  before: MainLine | undefined;
  /** What main holds now, with or without a prime commit. */
  oldMain: Node;
  /** An operator is moving a project here, or keeping a mirror. */
  moving: boolean;
  /** The lines that the repository will hold if the push is accepted. */
  tips: Node[];
}

async function onRef<T>(ref: string, judge: () => Promise<T>): Promise<T> {
  try {
    return await judge();
  } catch (error) {
    throw located(error, { ref });
  }
}

/** Judges a push whole. It never throws: whatever goes wrong is a refusal. */
export async function admitPush(
  repository: Repository,
  push: Push,
  options: AdmissionOptions = {},
): Promise<Admission> {
  return withinPluginBudget(options.pluginSteps, (budget) => judgePush(repository, push, options, budget)); // 9
}

async function judgePush(
  repository: Repository,
  push: Push,
  options: AdmissionOptions,
  budget: PushBudget,
): Promise<Admission> {
  let session: Session | undefined;
  const refused = new RefusedRefs();
  try {
    const { updates } = push;
    if (!updates[0]) throw new DehubError('bad-argument', 'The push names no ref.');
    if (!['operator', 'guest', 'account'].includes(push.pusher.kind))
      throw new DehubError('bad-argument', 'The pusher is unknown.');
    const refs = await checkRefs(repository, updates, refused); // 1, 2
    const lawful = updates.filter(({ ref }) => !refused.has(ref));
    // Every other ref would be judged against a main that cannot come to be.
    if (refused.verdict && (!lawful[0] || refused.has(MAIN_REF))) return refused.verdict;
    session = new Session(repository, (lawful[0] ?? updates[0]).newId, options);
    const state = await findMains(session, { ...push, updates: lawful }, refs.get(MAIN_REF)); // 3
    if (state.moving) budget.widenForMove();
    let rewritten = false;
    if (lawful.some(({ ref }) => ref === MAIN_REF)) {
      await refused.judge(MAIN_REF, async () => {
        rewritten = await admitMain(state);
        if (rewritten) options.onRewrite?.();
        await checkMendable(state.main, state.before, state.moving); // 10
      });
    }
    for (const update of lawful.filter(({ ref }) => ref !== MAIN_REF)) {
      await refused.judge(update.ref, () => admitOther(state, update));
    }
    if (rewritten && !refused.verdict) await checkOtherRefsStillPass(state, updates, refused);
    if (refused.verdict) return refused.verdict;
    for (const tip of state.tips) session.keep(tip);
    return { accepted: true, commits: session.commits, warnings: session.warnings };
  } catch (error) {
    return refused.stop(refusalOf(error));
  } finally {
    session?.save();
  }
}

async function checkRefs(
  repository: Repository,
  updates: readonly RefUpdate[],
  refused: RefusedRefs,
): Promise<Map<string, Ref>> {
  const refs = await readRefs(repository, [MAIN_REF, ...updates.map(({ ref }) => ref)]);
  const seen = new Set<string>();
  for (const update of updates) {
    const { ref } = update;
    await refused.judge(ref, async () => {
      if (seen.has(ref)) refuse('ref-not-allowed', 'The push names it twice.', 'Name each ref once.');
      await checkRefAllowed(repository, update, refs.get(ref)); // 1
    });
    seen.add(ref);
  }
  for (const update of updates) await refused.judge(update.ref, () => checkOldId(update, refs.get(update.ref))); // 2
  return refs;
}

function refuseToReplaceMain(): never {
  const cause = `The ${MAIN} that is here has no config yet, and the push would replace it instead of adopting it.`;
  return refuse('prime-mismatch', cause, `Start from that ${MAIN} (git pull), and run \`dehub init\` there.`);
}

async function findMains(
  session: Session,
  { updates, pusher, mirror }: Push,
  current: Ref | undefined,
): Promise<PushState> {
  const { lineage, repository } = session;
  const oldId = current?.symbolic ? undefined : current?.id;
  const newId = updates.find(({ ref }) => ref === MAIN_REF)?.newId ?? oldId;
  if (newId === undefined) {
    const names = updates.flatMap(({ ref }) => (ref.startsWith(BRANCHES) ? [ref.slice(BRANCHES.length)] : []));
    const likely = names.includes('master') ? 'master' : names[0];
    return onRef(likely ? BRANCHES + likely : (updates[0] as RefUpdate).ref, async () => refuseWithoutMain(likely));
  }
  return onRef(MAIN_REF, async () => {
    const oldTip = oldId === undefined ? NONE : await session.node(oldId);
    session.keep(oldTip);
    const newTip = await session.node(newId);
    const before = lineage.prime(oldTip) === NONE ? undefined : new MainLine(session, oldTip);
    // One with no prime commit at all does not need `dehub init`: it has left the project.
    if (lineage.prime(newTip) === NONE) before?.forkPoint(newTip);
    const main = new MainLine(session, newTip);
    before?.requireSamePrime(main);
    if (!before && oldId !== undefined && !main.holds(oldTip) && !(await isAncestor(repository, oldId, newId))) {
      refuseToReplaceMain();
    }
    const moving = pusher.kind === 'operator' && (!before || mirror === true);
    return { session, pusher, main, before, oldMain: oldTip, moving, tips: [main.tip] };
  });
}

/** For advice: git calls it a fast-forward if the old tip is an ancestor through any parent. */
async function rewriteOf({ repository, lineage }: Session, oldTip: Node, tip: Node): Promise<Rewrite> {
  const old = lineage.id(oldTip);
  return { deleting: false, merged: (await isAncestor(repository, old, lineage.id(tip))) ? old : undefined };
}

/** `git pull` leaves its merge unsigned, and signing that would only lead to a second refusal, by rule 5. */
function adviseAfterPull(session: Session, oldTip: Node | undefined, tip: Node): (error: unknown) => Promise<never> {
  return async (error) => {
    const isUnsigned = error instanceof Refused && error.code === 'signature-missing';
    if (!isUnsigned || oldTip === undefined || session.lineage.leadsTo(oldTip, tip)) throw error;
    const { merged } = await rewriteOf(session, oldTip, tip);
    throw merged === undefined ? error : new Refused({ ...error.refusal, remedy: rebaseRemedy(merged) });
  };
}

/** Says whether main is rewritten. */
async function admitMain({ session, pusher, main, before, oldMain }: PushState): Promise<boolean> {
  const base = before ? session.lineage.forkPoint(before.tip, main.tip) : main.base;
  const asGuest: OnVerified = (verified) => checkAsGuest(verified, undefined); // 7
  // The commits come before rule 5, so that version 1 calls a merge made by `git pull` a merge and not a rewrite.
  const advise = adviseAfterPull(session, before?.tip, main.tip);
  await verifyLine(session, MAIN, base, main.tip, pusher.kind === 'guest' ? asGuest : undefined).catch(advise); // 4
  // Only below the prime commit does any parent count.
  if (!before && oldMain !== NONE && !(await main.adopted(oldMain))) refuseToReplaceMain(); // 3
  if (!before || base === before.tip) return false;
  refuseGuest(pusher, 'rewrite a branch'); // 7
  await checkRewrite(await before.policy(), pusher, MAIN, await rewriteOf(session, before.tip, main.tip)); // 5
  return true;
}

async function admitOther(state: PushState, update: RefUpdate): Promise<void> {
  const { ref, oldId, newId } = update;
  if (isZeroId(oldId) && (await state.main.keeps(ref, newId))) return refuseGuest(state.pusher, 'create a kept ref');
  return (ref.startsWith(TAGS) ? admitTag : admitThread)(state, update);
}

/** Rule 6 is not asked of `admitted` and the commits under it. */
function verifyThreadCommits(
  { session, pusher, main, moving }: PushState,
  branch: string,
  { base, tip, admitted = NONE }: { base: Node; tip: Node; admitted?: Node },
): Promise<void> {
  return verifyLine(session, branch, base, tip, async (verified, node) => {
    const isExempt = moving || main.holds(node) || session.lineage.leadsTo(node, admitted);
    const current = isExempt ? undefined : await main.policy();
    if (current) checkReviewKeepsFiles(current, verified); // 6
    if (current) await checkUnderCurrentMain(current, pusher, verified); // 6
    if (pusher.kind === 'guest') await checkAsGuest(verified, current); // 7
  });
}

/** The exception to rule 5: a review or a kept branch moves onto main by a merge that holds all that it had. */
async function carriesOldTip({ session, main }: PushState, { ref, oldId }: RefUpdate, tip: Node): Promise<boolean> {
  const mayMove = isReviewBranch(ref.slice(BRANCHES.length)) || (await main.keeps(ref, oldId));
  return mayMove && (await firstMergedTip(session, main.forkPoint(tip), tip)) === oldId;
}

async function admitThread(state: PushState, update: RefUpdate): Promise<void> {
  const { session, pusher, main, moving } = state;
  const { ref, oldId, newId } = update;
  const branch = ref.slice(BRANCHES.length);
  let rewrite: Rewrite = { deleting: true };
  if (!isZeroId(newId)) {
    const tip = await session.node(newId);
    const fork = main.forkPoint(tip);
    const oldTip = isZeroId(oldId) ? undefined : await session.node(oldId);
    const isCarried = oldTip !== undefined && (await carriesOldTip(state, update, tip));
    const fastForward = oldTip !== undefined && !isCarried && session.lineage.leadsTo(oldTip, tip);
    // A branch from before the prime commit has no rules to carry it forward.
    if (fastForward) main.forkPoint(oldTip);
    if (oldTip === undefined && fork === tip) refuseGuest(pusher, 'create a branch without a commit of its own'); // 7
    const advise = adviseAfterPull(session, isCarried ? undefined : oldTip, tip);
    await verifyThreadCommits(state, branch, { base: fastForward ? oldTip : fork, tip }).catch(advise); // 4
    state.tips.push(tip);
    if (oldTip === undefined || fastForward || isCarried) return;
    rewrite = await rewriteOf(session, oldTip, tip);
  }
  refuseGuest(pusher, rewrite.deleting ? 'delete a branch' : 'rewrite a branch'); // 7
  if (moving) return;
  await checkRewrite(await main.policy(), pusher, branch, rewrite); // 5
  const dropped = await droppedComments(session.repository, {
    from: oldId,
    to: rewrite.deleting ? undefined : newId,
    main: session.lineage.id(main.tip),
    but: pusher.kind === 'account' ? pusher.account : undefined,
  });
  if (dropped) session.warn([`This push drops ${dropped} from ${branch}, which was at ${inCommand(oldId)}.`]);
}

/** The tip that a tag's branch has here, in version 2. A member's leaving must not end a release line. */
async function admittedTip({ session, main }: PushState, branch: string): Promise<Node> {
  const id = (await main.policy()).version === 2 ? await readRef(session.repository, BRANCHES + branch) : undefined;
  return id === undefined ? NONE : session.node(id);
}

async function admitTag(state: PushState, { ref, oldId, newId }: RefUpdate): Promise<void> {
  const { pusher, main, moving } = state;
  if (!isZeroId(oldId) || isZeroId(newId)) {
    refuse('tag-immutable', 'A tag never moves or vanishes.', 'Make a new tag under another name.'); // 8
  }
  refuseGuest(pusher, 'create a tag'); // 7
  const verifyThread: VerifyThread = async (branch, tip) =>
    verifyThreadCommits(state, branch, { base: main.forkPoint(tip), tip, admitted: await admittedTip(state, branch) });
  const verified = await verifyTag(main, ref.slice(TAGS.length), newId, verifyThread);
  if (moving) return;
  if (!verified) {
    const cause = 'Its commit is older than the prime commit, so no rules can judge it.';
    refuse('prime-mismatch', cause, 'Leave it out. Old tags can only come with the push that creates main.'); // 8
  }
  await checkUnderCurrentMain(await main.policy(), pusher, verified); // 6
}

/** The end of rule 4: commits that a rewritten main has dropped now count as commits of whatever still holds them. */
async function checkOtherRefsStillPass(
  { session, main }: PushState,
  updates: readonly RefUpdate[],
  refused: RefusedRefs,
): Promise<void> {
  const existing = (await listRefs(session.repository, [BRANCHES, TAGS])).filter(({ symbolic }) => !symbolic);
  const refs = new Map(existing.map(({ ref, id }) => [ref, id]));
  for (const { ref, newId } of updates) refs.set(ref, newId);
  const verifyThread: VerifyThread = (branch, tip) => verifyLine(session, branch, main.forkPoint(tip), tip);
  const check = async (ref: string, id: string): Promise<void> => {
    try {
      if (ref.startsWith(TAGS)) await verifyTag(main, ref.slice(TAGS.length), id, verifyThread);
      else await verifyThread(ref.slice(BRANCHES.length), await session.node(id));
    } catch (error) {
      const { code, cause, remedy, ...more } = refusalOf(error);
      if (code === 'internal-error') throw error;
      const advice = `Keep on ${MAIN} the commits that it needs, or delete or rebase a branch in the same push.`;
      refuse(code, `With ${MAIN} rewritten, this ref would no longer verify. ${cause}`, advice, { ...more, ref });
    }
  };
  for (const [ref, id] of refs) {
    if (ref !== MAIN_REF && !isZeroId(id) && !(await main.keeps(ref, id)))
      await refused.judge(ref, () => check(ref, id));
  }
}
