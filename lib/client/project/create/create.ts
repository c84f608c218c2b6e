// From nothing, or from an existing repository, to a published version 2 project. No progress is stored: each step
// looks at what is there, so running it again goes on where it stopped.
import { join, relative, resolve } from 'node:path';
import { DehubError, UsageError } from '../../../core/errors.js';
import { policyOfCommit } from '../../../core/rules/policy/tree-policy.js';
import { versionAt } from '../../../core/rules/policy/version.js';
import { hasConfigAt } from '../../../core/store/has-config.js';
import { type ObjectFormat, objectFormatOf } from '../../../core/store/ids.js';
import { MAIN, MAIN_REF } from '../../../core/store/refs.js';
import { loginUrl } from '../../../net/login/url.js';
import { Clone } from '../../../view/git/clone.js';
import type { Tips } from '../../../view/git/tips.js';
import { newestPin } from '../../../view/pin.js';
import { moveBranch } from '../../git/move-branch.js';
import { workTreeReader } from '../../git/policy-files.js';
import { ORIGIN, remoteOfMain } from '../../git/remotes.js';
import { readSigningSettings, rememberSigning } from '../../keys/settings.js';
import { writeLoginConfig } from '../../setup/login.js';
import type { Setting } from '../../setup/record.js';
import { type SetUp, setUpClone } from '../../setup/set-up.js';
import { requireVerified, setPin } from '../../setup/trust.js';
import { folderNameFor } from '../../sync/address.js';
import { keptRefs } from '../adopt.js';
import type { FounderOptions } from '../init/founder.js';
import { makePrimeCommit } from '../init/prime.js';
import {
  existingRepository,
  headToAdopt,
  mainWithConfig,
  makeBare,
  newRepository,
  shallowClone,
} from '../init/repository.js';
import { type Destination, findDestination } from './destination.js';
import { type FounderQuestions, nameCommitter, proposeFounder } from './founder.js';
import { type OldRefs, planOldRefs, requireAllKept } from './old-refs.js';
import { dropPublishedTrackingRefs, oldRemoteTips, releaseOldRemoteTips } from './old-remote.js';
import { becomeOrigin, followOrigin, leadsTo, pushContent, pushRefs } from './publish.js';
import { type AskToken, type Reached, reach, requireOurs } from './reach.js';

type Visibility = 'public' | 'private';

interface CreateOptions extends FounderOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
  dir?: string;
  /** The server's default unless given. */
  visibility?: Visibility;
  /** False keeps only what the clone already has of its old remote. */
  fetch?: boolean;
}

/** What an existing repository is about to publish. */
export interface Plan extends Omit<OldRefs, 'trunk'> {
  path: string;
  url: string;
  /** The branch that is, or becomes, main. */
  branch: string;
  commits: number;
}

/** What only the caller can do: ask, and run the parts of dehub that are outside the library. */
export interface CreateHelp extends FounderQuestions {
  askToken?: AskToken;
  /** Shows the plan, and says whether to go on. */
  confirmPlan(plan: Plan): Promise<boolean>;
  installHook(dir: string): Promise<unknown>;
  /** Makes the repository if there is none. */
  setVisibility(server: Destination, visibility: Visibility, objectFormat: ObjectFormat): Promise<void>;
}

export interface Created extends Omit<OldRefs, 'trunk'> {
  path: string;
  url: string;
  /** The address of the project's pages, on a dehub server. */
  page: string | null;
  prime: string;
  /** The one to hand out. It is the prime commit, unless keys or rules have changed since. */
  pin: string;
  /** False if an earlier run, or `dehub init`, made the prime commit. */
  started: boolean;
  renamedFrom: string | null;
  /** The new name of the remote that was origin. */
  oldRemote: string | null;
  setUp: SetUp;
}

interface Run {
  path: string;
  options: CreateOptions;
  help: CreateHelp;
  reached: Reached;
}

interface Project {
  main: string;
  prime: string;
  keeps: Tips;
}

async function folderFor(url: string, { dir, cwd, env }: CreateOptions): Promise<string> {
  if (dir !== undefined) return resolve(cwd, dir);
  const around = await Clone.find(cwd, env);
  if (around instanceof Clone && around.workTree !== undefined) return around.workTree;
  const name = folderNameFor(url);
  if (name) return join(cwd, name);
  throw new UsageError('bad-argument', "Name the project's folder: dehub create URL DIR.");
}

/** The verified project that the clone holds, if it has begun. */
async function projectIn(clone: Clone): Promise<Project | undefined> {
  const begun = await mainWithConfig(clone);
  if (begun === undefined) return undefined;
  const main = begun === MAIN ? await clone.repository.readRef(MAIN_REF) : undefined;
  if (main === undefined || (await versionAt(clone.repository, main)) !== 2) {
    const advice = main
      ? 'It uses version 1: publish it with `git push`, or see `dehub upgrade`.'
      : 'Get it with `git pull`.';
    throw new DehubError(
      'already-exists',
      `${clone.workTree} is a dehub project already, since ${begun} has a config. ${advice}\nFor a new project, name its folder: dehub create URL DIR.`,
    );
  }
  const { prime } = await requireVerified(clone, MAIN, main);
  if (prime === undefined) throw shallowClone();
  const keeps = await keptRefs(clone.repository, prime);
  // A clone of the project lacks a kept branch that has been deleted since.
  for (const [ref, id] of keeps) if (!(await clone.repository.tryObject(id, 0))) keeps.delete(ref);
  return { main, prime, keeps };
}

async function requireYes({ path, help, reached }: Run, clone: Clone, branch: string, old: OldRefs): Promise<void> {
  const { trunk, ...refs } = old;
  const commits = Number(await clone.git(['rev-list', '--count', trunk, '--']));
  if (await help.confirmPlan({ path, url: reached.destination.url, branch, commits, ...refs })) return;
  throw new DehubError('cancelled', 'Nothing was published. For a new project, name its folder: dehub create URL DIR.');
}

/** Undefined for a repository with no commits. */
async function planAdoption(run: Run, clone: Clone): Promise<OldRefs | undefined> {
  const { branch, parent } = await headToAdopt(clone);
  if (parent === undefined) {
    if ((await clone.branches()).length === 0) return undefined;
    throw new DehubError('bad-argument', `${branch} has no commits. Switch to your main branch, and run this again.`);
  }
  const remote = await remoteOfMain(clone);
  const theirs = await oldRemoteTips(clone, remote, run.options.fetch !== false);
  const theirMain = theirs.get(MAIN_REF);
  if (theirMain && (await hasConfigAt(clone.repository, theirMain)))
    throw new DehubError('already-exists', `${remote} has adopted dehub already. Get that with \`dehub pull\`.`);
  const { tips } = run.reached;
  const old = await planOldRefs(clone, { branch, parent }, theirs, tips.size > 0);
  await requireOurs(run.reached, clone, old);
  requireAllKept(tips, old, remote);
  await requireYes(run, clone, branch, old);
  return old;
}

interface Begun {
  clone: Clone;
  old?: OldRefs;
  renamedFrom?: string;
  identity: Setting[];
}

async function begin(run: Run, existing: Clone | undefined): Promise<Begun> {
  const { path, options, help } = run;
  const { cwd, env } = options;
  const old =
    existing &&
    (await planAdoption(run, existing).catch(async (error: unknown) => {
      await releaseOldRemoteTips(existing);
      throw error;
    }));
  if (!old) await requireOurs(run.reached, undefined, {});
  const settings = { ...(await readSigningSettings(existing?.cwd ?? cwd, env)), cwd };
  const founder = await proposeFounder(workTreeReader(path), settings, options, help);
  const clone = existing ?? (await newRepository(path, env));
  try {
    if (old && old.trunk !== (await clone.resolveCommit('HEAD'))) await moveBranch(clone, old.trunk, 'forward');
    const head = await headToAdopt(clone);
    const identity = await nameCommitter(clone, founder);
    await rememberSigning(clone, { account: founder.account, signingKey: founder.key.selector });
    const keeps = new Map(old?.kept.map(({ ref, id }) => [ref, id]));
    await makePrimeCommit(clone, head, founder, { version: 2, keeps });
    return { clone, old, identity, renamedFrom: old && head.branch !== MAIN ? head.branch : undefined };
  } catch (error) {
    await clone.close();
    throw error;
  }
}

async function prepareDestination({ options, help, reached }: Run, { prime }: Project): Promise<void> {
  const { destination } = reached;
  const format = objectFormatOf(prime);
  if (options.visibility) await help.setVisibility(destination, options.visibility, format);
  if (destination.kind !== 'folder') return;
  await makeBare(destination.url, options.env, `--object-format=${format}`);
  await help.installHook(destination.url);
}

async function publish(run: Run, clone: Clone, project: Project): Promise<{ setUp: SetUp; oldRemote?: string }> {
  const { main, prime, keeps } = project;
  const { destination, tips } = run.reached;
  if ((await clone.pin()) === undefined) await setPin(clone, prime);
  await prepareDestination(run, project);
  const oldRemote = await becomeOrigin(clone, destination);
  if (destination.kind === 'server') await writeLoginConfig(clone, destination.url, {});
  const theirMain = tips.get(MAIN_REF);
  const isThere = theirMain !== undefined && (await clone.repository.isAncestor(prime, theirMain));
  const missing = new Map([...keeps].filter(([ref]) => !tips.has(ref)));
  await pushContent(clone, destination, [...(isThere ? [] : [main]), ...missing.values()], run.options.fetch !== false);
  if (!isThere) await pushRefs(clone, destination, new Map([[MAIN_REF, main]]));
  await pushRefs(clone, destination, missing);
  await followOrigin(clone, keeps);
  if (oldRemote) await dropPublishedTrackingRefs(clone, oldRemote, main, keeps);
  await releaseOldRemoteTips(clone);
  return {
    oldRemote,
    setUp: await setUpClone(clone, await policyOfCommit(clone.repository, main), { remote: ORIGIN }),
  };
}

export async function create(address: string, options: CreateOptions, help: CreateHelp): Promise<Created> {
  const { cwd, env } = options;
  const wanted = await findDestination(address, { cwd, env });
  const path = await folderFor(wanted.url, options);
  if (wanted.kind === 'folder' && !relative(path, wanted.url).startsWith('..'))
    throw new UsageError(
      'bad-argument',
      `The remote must be outside the project's folder. Try: dehub create ${path}.git`,
    );
  if (options.visibility && wanted.kind !== 'server')
    throw new UsageError('bad-argument', `No dehub server with logins answered, so leave out --${options.visibility}.`);
  let clone = await existingRepository(path, env);
  try {
    let project = clone && (await projectIn(clone));
    const isOrigin = clone !== undefined && (await leadsTo(clone, ORIGIN, wanted));
    const hasPushed = clone && (await clone.repository.readRef(`refs/remotes/${ORIGIN}/${MAIN}`)) !== undefined;
    const isResuming = Boolean(project && isOrigin && hasPushed && !options.visibility);
    const reached = await reach(wanted, { cwd, env, clone, isResuming }, help.askToken);
    const run: Run = { path, options, help, reached };
    const started = project === undefined;
    let begun: Begun | undefined;
    if (!clone || !project) {
      begun = await begin(run, clone);
      clone = begun.clone;
      project = (await projectIn(clone)) as Project;
    } else await requireOurs(reached, clone, { trunk: project.main, prime: project.prime });
    const kept = begun?.old?.kept ?? [...project.keeps].map(([ref, id]) => ({ ref, id }));
    // A kept branch may be missing there because someone deleted it, so it is never published again unannounced.
    const missing = kept.filter(({ ref }) => !reached.tips.has(ref));
    if (!started && (!isOrigin || missing.length > 0))
      await requireYes(run, clone, MAIN, { trunk: project.main, kept: missing, leftOut: [] });
    const { setUp, oldRemote } = await publish(run, clone, project);
    return {
      path,
      url: wanted.url,
      page: reached.hasPages ? (loginUrl(wanted.url) ?? null) : null,
      prime: project.prime,
      pin: await newestPin(clone.repository, project.prime, project.main),
      started,
      renamedFrom: begun?.renamedFrom ?? null,
      oldRemote: oldRemote ?? null,
      kept,
      leftOut: begun?.old?.leftOut ?? [],
      setUp: { ...setUp, settings: [...(begun?.identity ?? []), ...setUp.settings] },
    };
  } finally {
    await clone?.close();
  }
}
