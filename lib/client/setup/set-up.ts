// Makes a clone of a version 2 project ready for plain git. Only the clone's own config changes.
import { DehubError } from '../../core/errors.js';
import type { Policy } from '../../core/formats/config/types.js';
import { Refused } from '../../core/refusal.js';
import { policyOfCommit } from '../../core/rules/policy/tree-policy.js';
import { versionAt } from '../../core/rules/policy/version.js';
import { BRANCHES, isReviewBranch, MAIN, REVIEWS } from '../../core/store/refs.js';
import { type Branch, type Clone, mainsAmong } from '../../view/git/clone.js';
import { isOnLine } from '../../view/git/reach.js';
import { remoteOfMain } from '../git/remotes.js';
import { type AccountSigner, findSigner, signersAtHand } from '../keys/find-signer.js';
import { readSigningSettings } from '../keys/settings.js';
import { allowedSignersPath, writeAllowedSigners } from './allowed-signers.js';
import type { LoginChoice } from './login.js';
import { OwnConfig } from './own-config.js';
import { movePinToUpgrade } from './pin.js';
import type { Setting } from './record.js';
import { requireVerified } from './trust.js';

interface SetUpOptions extends LoginChoice {
  /** The remote whose review branches a plain `git fetch` is to leave out. */
  remote?: string;
  /** Nobody asked for it, so what the user has changed or undone stays that way. */
  renewing?: boolean;
}

export interface SetUp {
  /** What this run set. */
  settings: Setting[];
  /** Whom git signs as. Null if no account lists a key of the user's, or if `problem` is in the way. */
  signer: { account: string; key: string; kind: string } | null;
  problem?: string;
  /** The commit that raised the version, if the pin moved to it. */
  pinned?: string;
}

const SIGNING_KEY = 'user.signingKey';
const NO_REVIEWS = `^${BRANCHES}${REVIEWS}*`;

async function signerFor(clone: Clone, policy: Policy, choice: LoginChoice): Promise<AccountSigner | undefined> {
  const saved = await readSigningSettings(clone.cwd, clone.env);
  const settings = { ...saved, signingKey: choice.key ?? saved.signingKey };
  const isNamed = (choice.account ?? settings.account) !== undefined;
  if (!isNamed && (await signersAtHand(policy, settings)).length === 0) return undefined;
  return findSigner(policy, settings, choice.account);
}

function signingSettings(config: OwnConfig, { account, key }: AccountSigner, choice: LoginChoice): [string, string][] {
  const settings: [string, string][] = [
    ['gpg.format', key.kind === 'pgp' ? 'openpgp' : 'ssh'],
    [SIGNING_KEY, key.exactSelector ?? key.selector],
    ['commit.gpgSign', 'true'],
    ['tag.gpgSign', 'true'],
  ];
  // dehub's own commands must sign as git does.
  if (choice.account !== undefined) settings.push(['dehub.account', account]);
  if (choice.key !== undefined && config.effective('dehub.signingKey'))
    settings.push(['dehub.signingKey', key.selector]);
  return settings;
}

async function syncSettings(clone: Clone, config: OwnConfig): Promise<[string, string][]> {
  const settings: [string, string][] = [
    ['pull.rebase', 'merges'],
    ['push.autoSetupRemote', 'true'],
  ];
  // Each of these would win over pull.rebase.
  if (config.effective('pull.ff') === 'only') settings.push(['pull.ff', 'true']);
  if (config.effective(`branch.${MAIN}.rebase`)) settings.push([`branch.${MAIN}.rebase`, 'merges']);
  if (config.effective('branch.autoSetupRebase')) settings.push(['branch.autoSetupRebase', 'never']);
  // git 2.36 cannot set an upstream by itself, but it can push without one.
  if (!config.made('pull.rebase') && /^git version 2\.36\./.test(await clone.git(['version'])))
    settings.push(['push.default', 'current']);
  return settings;
}

/** A refspec cannot say "digits only", so it is there only while it would hide no ordinary branch. */
async function hideReviews(clone: Clone, config: OwnConfig, { remote, renewing }: SetUpOptions): Promise<void> {
  const name = `remote.${remote}.fetch`;
  if (remote === undefined || config.values(name).length === 0) return;
  const names = (await clone.branches()).map((branch) => branch.name);
  if (!names.some((branch) => branch.startsWith(REVIEWS) && !isReviewBranch(branch))) {
    if (!renewing || !config.isOverridden(name)) await config.add(name, NO_REVIEWS);
  } else if (config.made(name)) await config.restore(name);
}

/** `policy` must be that of a main that has verified. */
export async function setUpClone(clone: Clone, policy: Policy, options: SetUpOptions = {}): Promise<SetUp> {
  const { renewing } = options;
  const config = await OwnConfig.open(clone);
  const result: SetUp = { settings: config.changed, signer: null };
  if (config.record.undone && renewing) return result;
  if (config.record.undone) {
    config.record.undone = undefined;
    config.save();
  }
  const signer = await signerFor(clone, policy, options).catch((error: unknown) => {
    if (!(error instanceof DehubError) || (!renewing && (options.account ?? options.key))) throw error;
    result.problem = error.message;
  });
  writeAllowedSigners(clone.repository, policy);
  // A format and a key go together, so a key of the user's own choice keeps its format.
  const signs = signer && !(renewing && config.isOverridden(SIGNING_KEY));
  const settings: [string, string][] = [
    ...(signs ? signingSettings(config, signer, options) : []),
    ['gpg.ssh.allowedSignersFile', allowedSignersPath(clone.repository)],
    ...(await syncSettings(clone, config)),
  ];
  for (const [name, value] of settings) if (!renewing || !config.isOverridden(name)) await config.set(name, value);
  await hideReviews(clone, config, options);
  // Someone who cannot sign with git, such as an account with only a plugin, is told once and not at every fetch.
  if (renewing && config.changed.length === 0) result.problem = undefined;
  if (signer) result.signer = { account: signer.account, key: signer.key.id, kind: signer.key.kind };
  return result;
}

/** After a fetch that verified `main`. Undefined in version 1. What goes wrong here does not fail the fetch. */
export async function renewSetUp(
  clone: Clone,
  remote: string | undefined,
  main: string | undefined,
  account?: string,
): Promise<SetUp | undefined> {
  if (remote === undefined || main === undefined || clone.workTree === undefined) return undefined;
  if ((await versionAt(clone.repository, main)) !== 2) return undefined;
  // A bundle or someone's fork may hold an old main, with keys that have gone since.
  if (remote !== (await remoteOfMain(clone))) return undefined;
  try {
    const setUp = await setUpClone(clone, await policyOfCommit(clone.repository, main), {
      remote,
      account,
      renewing: true,
    });
    return { ...setUp, pinned: await movePinToUpgrade(clone, remote, main) };
  } catch (error) {
    if (!(error instanceof DehubError)) throw error;
    return { settings: [], signer: null, problem: error.message };
  }
}

/** The main of the remote named, then the local one. A fork that lags behind gives way to main's own remote. */
async function mainsToTrust(clone: Clone, named: string | undefined): Promise<Branch[]> {
  const [mains, home] = [mainsAmong(await clone.branches()), await remoteOfMain(clone)];
  const mainOf = (name: string | undefined): Branch | undefined => mains.find(({ remote }) => remote === name);
  const [asked, usual] = [named, home].map((name) => (name === undefined ? undefined : mainOf(name)));
  const isCurrent = asked && (!usual || (await isOnLine(clone.repository, usual.id, asked.id)));
  return [isCurrent ? asked : usual, mainOf(undefined)].filter((main) => main !== undefined);
}

/** From the mains at hand. Undefined unless one is of version 2. */
export async function setUpFromMain(clone: Clone, options: SetUpOptions): Promise<SetUp | undefined> {
  for (const { id, remote } of await mainsToTrust(clone, options.remote)) {
    if ((await versionAt(clone.repository, id)) !== 2) continue;
    await requireVerified(clone, MAIN, id).catch((error: unknown) => {
      if (!(error instanceof Refused)) throw error;
      const cause = `${error.refusal.cause} Nothing was set up, since the keys of this ${MAIN} cannot be trusted.`;
      throw new Refused({ ...error.refusal, cause });
    });
    const setUp = await setUpClone(clone, await policyOfCommit(clone.repository, id), options);
    return { ...setUp, pinned: await movePinToUpgrade(clone, remote, id) };
  }
  return undefined;
}
