// Admission of a push (docs/protocol.md, "Admission"). The numbers are those of its rules.
import { DehubError } from '../errors.js';
import { isAncestor } from '../git/ancestry.js';
import { isZeroId } from '../git/ids.js';
import { BRANCHES, listRefs, MAIN, MAIN_REF, type Ref, readRefs, TAGS } from '../git/refs.js';
import type { Repository } from '../git/repository.js';
import type { Node } from '../lineage/forest.js';
import { NONE } from '../lineage/hash-index.js';
import { located, refusalOf, refuse } from '../refusal.js';
import { type OnVerified, verifyLine } from './line.js';
import { MainLine } from './main-line.js';
import { refuseWithoutMain } from './prime.js';
import type { Admission, AdmissionOptions, Push, Pusher, RefUpdate } from './push.js';
import { checkAsGuest, checkRewrite, checkUnderCurrentMain, refuseGuest } from './pusher-rules.js';
import { checkOldId, checkRefAllowed } from './ref-rules.js';
import { Session } from './session.js';
import { type VerifyThread, verifyTag } from './tag.js';

interface PushState {
  session: Session;
  pusher: Pusher;
  /** Main as the push would leave it, and as it was if it had a prime commit. */
  main: MainLine;
  before: MainLine | undefined;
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
  let session: Session | undefined;
  try {
    const { updates } = push;
    if (!updates[0]) throw new DehubError('bad-argument', 'The push names no ref.');
    if (!['operator', 'guest', 'account'].includes(push.pusher.kind))
      throw new DehubError('bad-argument', 'The pusher is unknown.');
    const refs = await checkRefs(repository, updates); // 1, 2
    session = new Session(repository, updates[0].newId, options);
    const state = await findMains(session, push, refs.get(MAIN_REF)); // 3
    const mainUpdate = updates.find(({ ref }) => ref === MAIN_REF);
    const rewritten = mainUpdate !== undefined && (await onRef(MAIN_REF, () => admitMain(state)));
    for (const update of updates.filter((other) => other !== mainUpdate)) {
      await onRef(update.ref, () => (update.ref.startsWith(TAGS) ? admitTag : admitThread)(state, update));
    }
    if (rewritten) await checkOtherRefsStillPass(state, updates);
    for (const tip of state.tips) session.keep(tip);
    return { accepted: true, commits: session.commits, warnings: session.warnings };
  } catch (error) {
    return { accepted: false, refusal: refusalOf(error) };
  } finally {
    session?.save();
  }
}

async function checkRefs(repository: Repository, updates: readonly RefUpdate[]): Promise<Map<string, Ref>> {
  const refs = await readRefs(repository, [MAIN_REF, ...updates.map(({ ref }) => ref)]);
  const seen = new Set<string>();
  for (const update of updates) {
    const { ref } = update;
    if (seen.has(ref)) refuse('ref-not-allowed', 'The push names it twice.', 'Name each ref once.', { ref });
    seen.add(ref);
    await onRef(ref, () => checkRefAllowed(repository, update, refs.get(ref))); // 1
  }
  for (const update of updates) await onRef(update.ref, async () => checkOldId(update, refs.get(update.ref))); // 2
  return refs;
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
      const cause = `The ${MAIN} that is here has no config yet, and the push would replace it instead of adopting it.`;
      refuse('prime-mismatch', cause, `Start from that ${MAIN} (git pull), and run \`dehub init\` there.`);
    }
    const moving = pusher.kind === 'operator' && (!before || mirror === true);
    return { session, pusher, main, before, moving, tips: [main.tip] };
  });
}

/** Says whether main is rewritten. */
async function admitMain({ session, pusher, main, before }: PushState): Promise<boolean> {
  const base = before ? session.lineage.forkPoint(before.tip, main.tip) : main.base;
  const asGuest: OnVerified = (verified) => checkAsGuest(verified, undefined); // 7
  // The commits come before rule 5, so that a merge made by `git pull` is called a merge and not a rewrite.
  await verifyLine(session, MAIN, base, main.tip, pusher.kind === 'guest' ? asGuest : undefined); // 4
  if (!before || base === before.tip) return false;
  refuseGuest(pusher, 'rewrite a branch'); // 7
  await checkRewrite(await before.policy(), pusher, MAIN, false); // 5
  return true;
}

function verifyThreadCommits(
  { session, pusher, main, moving }: PushState,
  branch: string,
  base: Node,
  tip: Node,
): Promise<void> {
  return verifyLine(session, branch, base, tip, async (verified, node) => {
    const current = moving || main.holds(node) ? undefined : await main.policy();
    if (current) await checkUnderCurrentMain(current, pusher, verified); // 6
    if (pusher.kind === 'guest') await checkAsGuest(verified, current); // 7
  });
}

async function admitThread(state: PushState, { ref, oldId, newId }: RefUpdate): Promise<void> {
  const { session, pusher, main, moving } = state;
  const branch = ref.slice(BRANCHES.length);
  const deleting = isZeroId(newId);
  if (!deleting) {
    const tip = await session.node(newId);
    const fork = main.forkPoint(tip);
    const oldTip = isZeroId(oldId) ? undefined : await session.node(oldId);
    const fastForward = oldTip !== undefined && session.lineage.leadsTo(oldTip, tip);
    // A branch from before the prime commit has no rules to carry it forward.
    if (fastForward) main.forkPoint(oldTip);
    if (oldTip === undefined && fork === tip) refuseGuest(pusher, 'create a branch without a commit of its own'); // 7
    await verifyThreadCommits(state, branch, fastForward ? oldTip : fork, tip); // 4
    state.tips.push(tip);
    if (oldTip === undefined || fastForward) return;
  }
  refuseGuest(pusher, deleting ? 'delete a branch' : 'rewrite a branch'); // 7
  if (!moving) await checkRewrite(await main.policy(), pusher, branch, deleting); // 5
}

async function admitTag(state: PushState, { ref, oldId, newId }: RefUpdate): Promise<void> {
  const { pusher, main, moving } = state;
  if (!isZeroId(oldId) || isZeroId(newId)) {
    refuse('tag-immutable', 'A tag never moves or vanishes.', 'Make a new tag under another name.'); // 8
  }
  refuseGuest(pusher, 'create a tag'); // 7
  const verifyThread: VerifyThread = (branch, tip) => verifyThreadCommits(state, branch, main.forkPoint(tip), tip);
  const verified = await verifyTag(main, ref.slice(TAGS.length), newId, verifyThread);
  if (moving) return;
  if (!verified) {
    const cause = 'Its commit is older than the prime commit, so no rules can judge it.';
    refuse('prime-mismatch', cause, 'Leave it out. Old tags can only come with the push that creates main.'); // 8
  }
  await checkUnderCurrentMain(await main.policy(), pusher, verified); // 6
}

/** The end of rule 4: commits that a rewritten main has dropped now count as commits of whatever still holds them. */
async function checkOtherRefsStillPass({ session, main }: PushState, updates: readonly RefUpdate[]): Promise<void> {
  const existing = (await listRefs(session.repository, [BRANCHES, TAGS])).filter(({ symbolic }) => !symbolic);
  const refs = new Map(existing.map(({ ref, id }) => [ref, id]));
  for (const { ref, newId } of updates) refs.set(ref, newId);
  const verifyThread: VerifyThread = (branch, tip) => verifyLine(session, branch, main.forkPoint(tip), tip);
  for (const [ref, id] of refs) {
    if (ref === MAIN_REF || isZeroId(id)) continue;
    try {
      if (ref.startsWith(TAGS)) await verifyTag(main, ref.slice(TAGS.length), id, verifyThread);
      else await verifyThread(ref.slice(BRANCHES.length), await session.node(id));
    } catch (error) {
      const { code, cause, remedy, ...more } = refusalOf(error);
      if (code === 'internal-error') throw error;
      const advice = `Keep on ${MAIN} the commits that it needs, or delete or rebase a branch in the same push.`;
      refuse(code, `With ${MAIN} rewritten, this ref would no longer verify. ${cause}`, advice, { ...more, ref });
    }
  }
}
