// Starting a project, in a new repository or on the history of one that exists.
import { resolve } from 'node:path';
import { DehubError } from '../../../core/errors.js';
import type { Version } from '../../../core/formats/config/types.js';
import { MAIN } from '../../../core/store/refs.js';
import type { Clone } from '../../../view/git/clone.js';
import { requireRoomForReviews } from '../../config/edit/version-2.js';
import { workTreeReader } from '../../git/policy-files.js';
import { addressesOf, remoteNames, remoteOfMain } from '../../git/remotes.js';
import type { AccountSigner } from '../../keys/find-signer.js';
import { readSigningSettings, rememberSigning } from '../../keys/settings.js';
import { configureLogin } from '../../setup/login.js';
import { type SetUp, setUpClone } from '../../setup/set-up.js';
import type { Questions } from '../../sign/dialog.js';
import { type FounderOptions, findFounder } from './founder.js';
import { makePrimeCommit } from './prime.js';
import { becomeMain, existingRepository, headToAdopt, mainWithConfig, newRepository } from './repository.js';

export interface InitOptions extends FounderOptions {
  /** Where the folder's and the key's relative paths start. */
  cwd: string;
  env: NodeJS.ProcessEnv;
  prePushHook?: boolean;
  /** 1 unless given. */
  protocol?: Version;
}

interface Started {
  prime: string;
  account: string;
  key: string;
  /** The last commit of the unverified history, if there was any. */
  adopted: string | null;
  renamedFrom: string | null;
  files: string[];
  /** The remotes that git will log in to with the key. */
  logins: string[];
  /** In version 2. */
  setUp?: SetUp;
}

export interface Initialised {
  path: string;
  created: boolean;
  /** The main that had a config already. */
  begun?: string;
  /** Undefined if it had begun, or if there was no account to start it. */
  started?: Started;
  remotes: string[];
  hasBranches: boolean;
  /** The hook is a program outside the library, so the caller installs it. */
  wantsPrePushHook: boolean;
}

async function setUpLogins(clone: Clone, remotes: string[]): Promise<string[]> {
  const done: string[] = [];
  for (const remote of remotes) {
    for (const address of await addressesOf(clone, remote)) if (await configureLogin(clone, address)) done.push(remote);
  }
  return [...new Set(done)];
}

async function start(clone: Clone, founder: AccountSigner, remotes: string[], version: Version): Promise<Started> {
  const { account, key } = founder;
  const head = await headToAdopt(clone);
  if (version === 2) requireRoomForReviews(await clone.branches());
  const { prime, paths: files, policy } = await makePrimeCommit(clone, head, founder, { version });
  await rememberSigning(clone, { account, signingKey: key.selector });
  const logins = await setUpLogins(clone, remotes);
  const renamedFrom = head.parent !== undefined && head.branch !== MAIN ? head.branch : null;
  const setUp =
    policy.version === 2 ? await setUpClone(clone, policy, { remote: await remoteOfMain(clone) }) : undefined;
  return { prime, account, key: key.id, adopted: head.parent ?? null, renamedFrom, files, logins, setUp };
}

/** With no account to start it, and nobody to ask for one, only a repository that has no commits yet is put on main. */
export async function init(folder: string, options: InitOptions, questions: Questions): Promise<Initialised> {
  const { cwd, env, account, key } = options;
  const path = resolve(cwd, folder);
  const named = account !== undefined || key !== undefined;
  let clone = await existingRepository(path, env);
  const created = clone === undefined;
  try {
    const begun = clone && (await mainWithConfig(clone));
    if (begun && named) {
      const advice =
        begun === MAIN ? 'To add an account or a key, use `dehub account add`.' : 'Get it with `git pull`.';
      throw new DehubError(
        'already-exists',
        `${begun} already has a config, so the project has been started. ${advice}`,
      );
    }
    const starting = !begun && (named || questions.chooseKey !== undefined);
    // What can be refused is, before anything is asked or made.
    if (clone && starting) await headToAdopt(clone);
    const settings = { ...(await readSigningSettings(clone?.cwd ?? cwd, env)), cwd };
    const founder = starting ? await findFounder(workTreeReader(path), settings, options, questions) : undefined;
    const wantsPrePushHook =
      options.prePushHook ?? (starting && !(account && key) && (await questions.confirmPrePushHook?.()) === true);

    clone ??= await newRepository(path, env);
    const remotes = await remoteNames(clone);
    const started = founder && (await start(clone, founder, remotes, options.protocol ?? 1));
    const [hasBranches, branch] = [(await clone.branches()).length > 0, await clone.currentBranch()];
    if (!hasBranches && branch !== undefined) await becomeMain(clone, { branch, parent: undefined });
    return { path, created, begun, started, remotes, hasBranches, wantsPrePushHook };
  } finally {
    await clone?.close();
  }
}
