// Admission of a push (docs/protocol.md, "Admission"). The numbers are those of its rules.
import { DehubError } from '../../errors.js';
import type { PushBudget } from '../../plugins/push-budget.js';
import { located, refusalOf, refuse } from '../../refusal.js';
import { isZeroId } from '../../store/ids.js';
import type { Node } from '../../store/lineage/forest.js';
import { NONE } from '../../store/lineage/forest.js';
import type { ObjectStore } from '../../store/object-store.js';
import { BRANCHES, isReviewBranch, MAIN, MAIN_REF, type Ref, TAGS } from '../../store/refs.js';
import { requireListed, requireNotLone } from '../history/doubtful-tags.js';
import type { Grounds } from '../history/grounds.js';
import { withGrounds } from '../history/grounds.js';
import { verifyLine } from '../history/line.js';
import { MainLine } from '../history/main-line.js';
import { firstMergedTip } from '../history/merges.js';
import { refuseWithoutMain } from '../history/prime.js';
import { Session } from '../history/session.js';
import { type VerifyThread, verifyTag } from '../history/tag.js';
import { checkAfterNewPolicy, checkAfterRewrite, checkNewNames } from './other-refs.js';
import { checkMendable, withinPluginBudget } from './plugin-admission.js';
import type { AcceptedPush, AdmissionOptions, Push, Pusher, RefUpdate, RefusedPush } from './push.js';
import { checkAsGuest, checkRewrite, checkUnderCurrentMain, refuseGuest } from './pusher-rules.js';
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
  /** The threads that rule 5 let it rewrite or delete. */
  rewritten: RefUpdate[];
}

/** An accepted push also says which threads it rewrites or deletes, and where it leaves main. */
export type JudgedPush = RefusedPush | (AcceptedPush & { rewritten: RefUpdate[]; main: string });

async function onRef<T>(ref: string, judge: () => Promise<T>): Promise<T> {
  try {
    return await judge();
  } catch (error) {
    throw located(error, { ref });
  }
}

/** Judges a push whole. It never throws: whatever goes wrong is a refusal. */
export async function judgePush(
  repository: ObjectStore,
  push: Push,
  options: AdmissionOptions = {},
): Promise<JudgedPush> {
  return withinPluginBudget(options.pluginSteps, (budget) => applyRules(repository, push, options, budget)); // 9
}

async function applyRules(
  repository: ObjectStore,
  push: Push,
  options: AdmissionOptions,
  budget: PushBudget,
): Promise<JudgedPush> {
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
    const isExempt = async ({ ref, oldId, newId }: RefUpdate): Promise<boolean> =>
      state.moving || (isZeroId(oldId) && (await state.main.keeps(ref, newId)));
    let move = 'forward' as MainMove;
    if (lawful.some(({ ref }) => ref === MAIN_REF)) {
      await refused.judge(MAIN_REF, async () => {
        move = await admitMain(state);
        if (move === 'rewrite') options.onRewrite?.();
        await checkMendable(state.main, state.before, state.moving); // 10
      });
    }
    if (!refused.has(MAIN_REF)) await checkNewNames(state.main, lawful, isExempt, refused); // 1
    for (const update of lawful.filter(({ ref }) => ref !== MAIN_REF)) {
      await refused.judge(update.ref, () => admitOther(state, update));
    }
    if (!refused.verdict) await checkOtherRefs(state, move, updates, refused); // 4
    if (refused.verdict) return refused.verdict;
    for (const tip of state.tips) session.keep(tip);
    const { commits, warnings, lineage } = session;
    const news = move === 'new-policy' && { changesPolicy: true as const };
    return { accepted: true, commits, warnings, ...news, rewritten: state.rewritten, main: lineage.id(state.main.tip) };
  } catch (error) {
    return refused.stop(refusalOf(error));
  } finally {
    session?.save();
  }
}

async function checkRefs(
  repository: ObjectStore,
  updates: readonly RefUpdate[],
  refused: RefusedRefs,
): Promise<Map<string, Ref>> {
  const refs = await repository.readRefs([MAIN_REF, ...updates.map(({ ref }) => ref)]);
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
  return refuse('prime-mismatch', cause, `Start from that ${MAIN} (git pull), and run \`dehub create URL\` there.`);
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
    // A project's main that is replaced by one with no config is refused for leaving the project, not for lacking a config.
    if (lineage.prime(newTip) === NONE) before?.forkPoint(newTip);
    const main = new MainLine(session, newTip);
    before?.requireSamePrime(main);
    const dropsOldMain = !before && oldId !== undefined && !main.holds(oldTip);
    if (dropsOldMain && !(await repository.isAncestor(oldId, newId))) refuseToReplaceMain();
    const moving = pusher.kind === 'operator' && (!before || mirror === true);
    return { session, pusher, main, before, oldMain: oldTip, moving, tips: [main.tip], rewritten: [] };
  });
}

/** Runs the checks of an update that takes a branch off its old line, and notes that fact in their refusal. */
async function asRewrite(rewrite: Grounds['rewrite'], check: () => Promise<void>): Promise<void> {
  try {
    await check();
  } catch (error) {
    throw withGrounds(error, { rewrite });
  }
}

/** `new-policy` is a fast-forward over a commit that changes keys or rules. */
type MainMove = 'forward' | 'new-policy' | 'rewrite';

async function checkOtherRefs(
  { main, before }: PushState,
  move: MainMove,
  updates: readonly RefUpdate[],
  refused: RefusedRefs,
): Promise<void> {
  if (move === 'rewrite') await checkAfterRewrite(main, updates, refused);
  else if (move === 'new-policy' && before) await checkAfterNewPolicy(main, before.tip, refused);
}

async function admitMain({ session, pusher, main, before, oldMain }: PushState): Promise<MainMove> {
  const { lineage } = session;
  const base = before ? lineage.forkPoint(before.tip, main.tip) : main.base;
  let changesPolicy = false;
  const verifyCommits = () =>
    verifyLine(session, MAIN, base, main.tip, (verified) => {
      changesPolicy ||= verified.ownPolicy.policy !== verified.judgedBy;
      return pusher.kind === 'guest' ? checkAsGuest(verified, undefined) : undefined; // 7
    });
  if (!before || base === before.tip) {
    await verifyCommits(); // 4
    // A main that had no config must end up in the history that the prime commit adopts. If a later merge brought it
    // in instead, git would call the push a fast-forward, though the project would not rest on it.
    if (!before && oldMain !== NONE && !(await main.adopted(oldMain))) refuseToReplaceMain(); // 3
    return changesPolicy ? 'new-policy' : 'forward';
  }
  await asRewrite({ oldId: lineage.id(before.tip), newId: lineage.id(main.tip) }, async () => {
    // The commits come before rule 5, so that version 1 calls a merge made by `git pull` a merge and not a rewrite.
    await verifyCommits(); // 4
    refuseGuest(pusher, 'rewrite a branch'); // 7
    await checkRewrite(await before.policy(), pusher, MAIN); // 5
  });
  return 'rewrite';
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
    if (current) await checkUnderCurrentMain(current, pusher, verified); // 6
    if (pusher.kind === 'guest') await checkAsGuest(verified, current); // 7
  });
}

/** The exception to rule 5: a review or a kept branch moves onto main by a merge that holds all that it had. */
async function carriesOldTip({ session, main }: PushState, { ref, oldId }: RefUpdate, tip: Node): Promise<boolean> {
  const mayMove = isReviewBranch(ref.slice(BRANCHES.length)) || (await main.keeps(ref, oldId));
  return mayMove && (await firstMergedTip(session, main.forkPoint(tip), tip)) === oldId;
}

/** Rules 5 and 7, for an update that loses commits. */
async function admitLoss({ pusher, main, moving, rewritten }: PushState, update: RefUpdate): Promise<void> {
  refuseGuest(pusher, isZeroId(update.newId) ? 'delete a branch' : 'rewrite a branch'); // 7
  if (moving) return;
  await checkRewrite(await main.policy(), pusher, update.ref.slice(BRANCHES.length)); // 5
  rewritten.push(update);
}

async function admitThread(state: PushState, update: RefUpdate): Promise<void> {
  const { session, pusher, main } = state;
  const { ref, oldId, newId } = update;
  if (isZeroId(newId)) return asRewrite({ oldId }, () => admitLoss(state, update));
  const tip = await session.node(newId);
  const fork = main.forkPoint(tip);
  const oldTip = isZeroId(oldId) ? undefined : await session.node(oldId);
  const verifyAfter = (base: Node) => verifyThreadCommits(state, ref.slice(BRANCHES.length), { base, tip }); // 4
  if (oldTip === undefined) {
    if (fork === tip) refuseGuest(pusher, 'create a branch without a commit of its own'); // 7
    await verifyAfter(fork);
  } else if (await carriesOldTip(state, update, tip)) {
    await verifyAfter(fork);
  } else if (session.lineage.leadsTo(oldTip, tip)) {
    // This refuses an old tip from before the prime commit, which has no rules to judge what follows it.
    main.forkPoint(oldTip);
    await verifyAfter(oldTip);
  } else {
    await asRewrite({ oldId, newId }, () => verifyAfter(fork).then(() => admitLoss(state, update)));
  }
  state.tips.push(tip);
}

/** The tip that a tag's branch has here, in version 2. A member's leaving must not end a release line. */
async function admittedTip({ session, main }: PushState, branch: string): Promise<Node> {
  const id = (await main.policy()).version === 2 ? await session.repository.readRef(BRANCHES + branch) : undefined;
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
  if (moving) return verified ? requireNotLone(main, verified) : requireListed(main, ref, newId); // 8
  if (!verified) {
    const cause = 'Its commit is older than the prime commit, so no rules can judge it.';
    refuse('prime-mismatch', cause, 'Leave it out. Old tags can only come with the push that creates main.'); // 8
  }
  await checkUnderCurrentMain(await main.policy(), pusher, verified); // 6
  // Rule 6 believes the pusher's own key, which main may never have listed. Clones do not.
  await requireNotLone(main, verified); // 8
}
