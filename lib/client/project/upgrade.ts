// Taking a project to version 2 under its own rules. Run again, it says what is left, and at the end moves the pin.
import { DehubError } from '../../core/errors.js';
import type { Policy } from '../../core/formats/config/types.js';
import { policyOfTree } from '../../core/rules/policy/tree-policy.js';
import { versionAt } from '../../core/rules/policy/version.js';
import { diffTrees } from '../../core/store/difference.js';
import { CONFIG_PATH } from '../../core/store/has-config.js';
import { BRANCHES, MAIN, MAIN_REF } from '../../core/store/refs.js';
import { BARE_PUSH, outdatedMessage, probeProtocol } from '../../net/protocol-probe.js';
import type { Clone } from '../../view/git/clone.js';
import { type CloneProject, findThreads, openProject } from '../../view/in-clone/threads.js';
import { decide } from '../../view/rules/decide.js';
import { hasOnlyPlugins } from '../../view/rules/samples.js';
import { Draft } from '../config/edit/draft.js';
import { raiseToVersion2, requireRoomForReviews } from '../config/edit/version-2.js';
import { identity } from '../git/identity.js';
import { moveRef } from '../git/move-ref.js';
import { saveFiles, stage, workTreeOf, workTreeReader } from '../git/policy-files.js';
import { remoteOfMain } from '../git/remotes.js';
import { tryWorkTreeGit } from '../git/work-tree.js';
import { movePinToUpgrade } from '../setup/pin.js';
import { type SetUp, setUpClone } from '../setup/set-up.js';
import { chooseSignatory, type SigningOptions } from '../sign/choose-signatory.js';
import type { Questions } from '../sign/dialog.js';
import { changePayload } from '../sign/payloads.js';
import { requireAccepted } from '../sign/shallow.js';
import { type Signatory, signPayload } from '../sign/signatory.js';
import { writeCommit } from '../sign/write-objects.js';
import type { Fetched } from '../sync/fetch.js';
import { fetchFrom, findSource } from '../sync/fetch-from.js';
import { treeWith } from './init/prime.js';

const UPGRADE_THREAD = 'upgrade-to-version-2';
export const UPGRADE_DESCRIPTION = 'Upgrade to version 2 of the protocol';

export interface UpgradeOptions extends Pick<SigningOptions, 'as' | 'signWith'> {
  /** False goes on although the remote cannot be asked. One that answers that it is too old still stops it. */
  remoteCheck?: boolean;
}

export interface Upgraded {
  /** `committed` is on the local main only, and `done` on the remote's. */
  state: 'staged' | 'proposed' | 'committed' | 'done';
  remote: string | null;
  /** What the remote said of version 2. `unguarded` is a host that verifies nothing. */
  remoteCheck: 'current' | 'unguarded' | 'unknown' | null;
  /** Of a proposal. `pushError` is what git said if the remote did not get it. */
  thread?: {
    name: string;
    tip: string;
    pushed: boolean;
    pushError?: string;
    /** It was there already, and its files are not just the upgrade. Anyone who can push a thread can take the name. */
    holdsMore?: true;
  };
  /** The open threads that forked under version 1. */
  needRebase: string[];
  /** Accounts that can approve in version 2, but not land. */
  pluginOnly: string[];
  /** The local main lacks the upgrade, and the pin waits for it. */
  needsPull: boolean;
  setUp: SetUp;
}

const WAY_ON = `If you know that it runs this dehub or a later one, or verifies nothing, add --no-remote-check.`;

/** A remote that is empty or cannot be reached is left to the check that follows. */
async function fetchIfPossible(clone: Clone, remote: string): Promise<Fetched | undefined> {
  return fetchFrom(clone, await findSource(clone, remote, {}), {}).catch((error: unknown) => {
    if (error instanceof DehubError && ['not-found', 'network-failed', 'git-failed'].includes(error.code))
      return undefined;
    throw error;
  });
}

async function checkRemote(clone: Clone, remote: string, options: UpgradeOptions): Promise<Upgraded['remoteCheck']> {
  const answer = await probeProtocol((args) => tryWorkTreeGit(args, clone), remote);
  if (answer.kind === 'outdated') throw new DehubError('not-set-up', `${outdatedMessage(remote)} Nothing was changed.`);
  if (answer.kind !== 'unknown' || options.remoteCheck === false) return answer.kind;
  throw new DehubError(
    'network-failed',
    `${remote} could not be asked whether it understands version 2:\n${answer.reason}\n${WAY_ON}`,
  );
}

async function threadsOfVersion1(project: CloneProject): Promise<string[]> {
  const names = new Set<string>();
  for (const { branch, thread } of await findThreads(project)) {
    if (!thread || thread.state === 'landed' || branch.name === UPGRADE_THREAD) continue;
    const { forkPoint, commits } = await project.view.thread(branch.id);
    if (commits.length > 0 && (await versionAt(project.clone.repository, forkPoint)) === 1) names.add(branch.name);
  }
  return [...names];
}

const pluginOnlyAccounts = ({ accounts }: Policy): string[] =>
  [...accounts.values()].filter(hasOnlyPlugins).map(({ id }) => id);

/** The tree of a commit of main with the upgraded config, which must load. */
async function upgradedTree(clone: Clone, main: string): Promise<string> {
  const { repository } = clone;
  const entry = await repository.entry((await repository.commit(main)).tree, CONFIG_PATH);
  const draft = await Draft.of(async (_, maxBytes) => (entry ? repository.blob(entry.id, maxBytes) : 'missing'));
  raiseToVersion2(draft);
  const tree = await treeWith(clone, main, [CONFIG_PATH], draft.read);
  await policyOfTree(repository, tree);
  return tree;
}

async function isEnoughAlone(
  { clone, view }: CloneProject,
  tree: string,
  { account, key }: Signatory,
): Promise<boolean> {
  const { repository } = clone;
  const { allowed } = await decide(await view.policy(), {
    branch: MAIN,
    payloadType: 'change',
    files: await diffTrees(repository, (await repository.commit(view.mainTip)).tree, tree),
    nonFastForward: false,
    signers: account === undefined ? [] : [{ kind: 'account', account, key }],
    text: UPGRADE_DESCRIPTION,
    blobs: { size: (id) => repository.size(id), read: (id, maxBytes) => repository.blob(id, maxBytes) },
  });
  return allowed;
}

async function stageUpgrade({ clone, view }: CloneProject): Promise<void> {
  const root = workTreeOf(clone);
  if ((await clone.currentBranch()) !== MAIN || (await clone.resolveCommit('HEAD')) !== view.mainTip) {
    const advice = `Run \`git switch ${MAIN} && dehub pull\`, and then this again.`;
    throw new DehubError('work-in-the-way', `The upgrade is a change on the newest ${MAIN}. ${advice}`);
  }
  const draft = await Draft.of(workTreeReader(root));
  raiseToVersion2(draft);
  await saveFiles(root, draft.changes);
  await stage(clone, [CONFIG_PATH]);
}

/** The user's files and checked-out branch stay as they are. */
async function startThread({ clone, view }: CloneProject, tree: string, signatory: Signatory): Promise<string> {
  const { repository } = clone;
  const parent = view.mainTip;
  await identity(clone, 'committer');
  const unsigned = await changePayload(repository, (await repository.commit(parent)).tree, tree, UPGRADE_DESCRIPTION);
  const id = await writeCommit(clone, { tree, parent, payload: await signPayload(unsigned, signatory) });
  await requireAccepted(view, id, UPGRADE_THREAD);
  await moveRef(clone, BRANCHES + UPGRADE_THREAD, { from: undefined, to: id, reason: 'upgrade' });
  return id;
}

async function earlierProposal({ clone, branches }: CloneProject): Promise<string | undefined> {
  const tip = branches.find(({ name }) => name === UPGRADE_THREAD)?.id;
  if (tip === undefined || (await versionAt(clone.repository, tip)) === 2) return tip;
  const advice = 'Rename it, and run this again.';
  throw new DehubError('already-exists', `The branch ${UPGRADE_THREAD} holds something else. ${advice}`);
}

async function isUpgradeAlone({ clone, view }: CloneProject, tip: string): Promise<boolean> {
  const { forkPoint } = await view.thread(tip);
  return (await clone.repository.commit(tip)).tree === (await upgradedTree(clone, forkPoint));
}

async function share(
  { clone, branches }: CloneProject,
  remote: string | undefined,
  tip: string,
): Promise<NonNullable<Upgraded['thread']>> {
  const name = UPGRADE_THREAD;
  const isThere = branches.some((branch) => branch.name === name && branch.remote === remote);
  if (remote === undefined || isThere) return { name, tip, pushed: remote !== undefined };
  const { status, stderr } = await tryWorkTreeGit(
    [...BARE_PUSH, '--quiet', '--set-upstream', '--', remote, BRANCHES + name],
    clone,
  );
  return { name, tip, pushed: status === 0, ...(status !== 0 && { pushError: stderr }) };
}

async function stageOrPropose(
  project: CloneProject,
  remote: string | undefined,
  options: UpgradeOptions,
  questions: Questions,
): Promise<Pick<Upgraded, 'state' | 'thread'>> {
  requireRoomForReviews(project.branches);
  let tip = await earlierProposal(project);
  const holdsMore = tip !== undefined && !(await isUpgradeAlone(project, tip));
  if (tip === undefined) {
    const tree = await upgradedTree(project.clone, project.view.mainTip);
    const signatory = await chooseSignatory(project.clone, await project.view.policy(), options, questions);
    if (await isEnoughAlone(project, tree, signatory)) return stageUpgrade(project).then(() => ({ state: 'staged' }));
    tip = await startThread(project, tree, signatory);
  }
  return { state: 'proposed', thread: { ...(await share(project, remote, tip)), ...(holdsMore && { holdsMore }) } };
}

export async function upgrade(clone: Clone, options: UpgradeOptions, questions: Questions): Promise<Upgraded> {
  const { repository } = clone;
  workTreeOf(clone);
  const remote = await remoteOfMain(clone);
  const fetched = remote === undefined ? undefined : await fetchIfPossible(clone, remote);
  const theirMain = fetched?.taken.get(MAIN_REF);
  const project = await openProject(clone);
  const policy = await project.view.policy();
  const isDone = theirMain !== undefined && (await versionAt(repository, theirMain)) === 2;
  const remoteCheck = remote === undefined || isDone ? null : await checkRemote(clone, remote, options);
  const step: Pick<Upgraded, 'state' | 'thread'> =
    isDone || policy.version === 2
      ? { state: isDone ? 'done' : 'committed' }
      : await stageOrPropose(project, remote, options, questions);
  // Version 1 reads no git signature, so git may start to sign now, and the first commit after the upgrade just works.
  const setUp = await setUpClone(clone, policy, { remote, account: options.signWith ? undefined : options.as });
  const ownMain = await repository.readRef(MAIN_REF);
  return {
    ...step,
    remote: remote ?? null,
    remoteCheck,
    needRebase: await threadsOfVersion1(project),
    pluginOnly: pluginOnlyAccounts(policy),
    needsPull: isDone && ownMain !== undefined && (await versionAt(repository, ownMain)) === 1,
    setUp: {
      ...setUp,
      settings: [...(fetched?.setUp?.settings ?? []), ...setUp.settings],
      pinned: fetched?.setUp?.pinned ?? (await movePinToUpgrade(clone, remote, theirMain)),
    },
  };
}
