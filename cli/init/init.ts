import { resolve } from 'node:path';
import { installHook } from '../../hooks/install.js';
import { installPrePushHook } from '../../hooks/install-pre-push.js';
import { DehubError } from '../../lib/errors.js';
import type { Clone } from '../../lib/git/clone.js';
import { MAIN } from '../../lib/git/refs.js';
import { addressesOf, remoteNames } from '../../lib/git/remotes.js';
import { configureLogin } from '../../lib/login/configure.js';
import { workTreeReader } from '../../lib/policy/edit/work-tree.js';
import { listed } from '../../lib/policy/words.js';
import type { AccountSigner } from '../../lib/signing/find-signer.js';
import { readSigningSettings, rememberSigning } from '../../lib/signing/settings.js';
import { shellWord, shortId } from '../../lib/text.js';
import { report } from '../policy/report.js';
import { canAsk, confirm } from '../terminal/prompt.js';
import { findFounder } from './founder.js';
import { makePrimeCommit } from './prime.js';
import { becomeMain, existingRepository, findFooting, mainWithConfig, makeBare, newRepository } from './repository.js';

export interface InitOptions {
  account?: string;
  key?: string;
  bare?: boolean;
  prePushHook?: boolean;
  json?: boolean;
}

interface Outcome {
  data: object;
  lines: string[];
  next: string[];
}

async function initBare(dir: string, json: boolean | undefined): Promise<void> {
  const { created } = await makeBare(dir);
  const { path } = await installHook(dir);
  report(json, { path: dir, created, bare: true, hook: path }, [
    `${created ? 'Made the remote' : 'Guarded'} ${dir}. It refuses every push that does not verify.`,
    'Next, in your project:',
    `  git remote add origin ${shellWord(dir)}`,
    `  git push -u origin ${MAIN}`,
  ]);
}

async function setUpLogins(clone: Clone, remotes: string[]): Promise<string[]> {
  const done: string[] = [];
  for (const remote of remotes) {
    for (const address of await addressesOf(clone, remote)) if (await configureLogin(clone, address)) done.push(remote);
  }
  return [...new Set(done)];
}

async function start(clone: Clone, founder: AccountSigner): Promise<Outcome> {
  const { account, key } = founder;
  const footing = await findFooting(clone);
  const { branch, parent } = footing;
  const { prime, paths } = await makePrimeCommit(clone, footing, founder);
  await rememberSigning(await readSigningSettings(clone.cwd), { account, signingKey: key.selector });
  const remotes = await remoteNames(clone);
  const logins = await setUpLogins(clone, remotes);
  const renamed = parent !== undefined && branch !== MAIN;
  const remote = remotes.length === 1 ? (remotes[0] as string) : 'origin';
  return {
    data: {
      prime,
      account,
      key: key.id,
      adopted: parent ?? null,
      renamedFrom: renamed ? branch : null,
      files: paths,
      logins,
    },
    lines: [
      ...(renamed ? [`Renamed the branch ${branch} to ${MAIN}.`] : []),
      `Committed ${listed(paths, 'and')}, signed as ${account}.`,
      `The prime commit, from which everything is verified, is ${prime}.`,
      ...(parent ? [`It adopts the history up to ${shortId(parent)}, which stays as it is, unverified.`] : []),
      ...(logins.length > 0 ? [`git will log in to ${listed(logins, 'and')} with your key.`] : []),
    ],
    next: [
      "git add FILE && dehub commit -m 'Describe the change'",
      'dehub account add ID --key KEY',
      `${remotes.length === 0 ? 'git remote add origin URL && ' : ''}git push -u ${shellWord(remote)} ${MAIN}`,
    ],
  };
}

/** With no account to start it, only a repository that has no commits yet is put on main. */
async function prepare(clone: Clone): Promise<Outcome> {
  const [branches, branch] = [await clone.branches(), await clone.currentBranch()];
  if (branches.length === 0 && branch !== undefined) await becomeMain(clone, { branch, parent: undefined });
  const lines = [
    branches.length === 0 ? `It is on ${MAIN}, with no commits yet.` : 'This repository does not use dehub yet.',
  ];
  return { data: { prime: null }, lines, next: ['dehub init --account ID --key KEY'] };
}

export async function init(folder: string, options: InitOptions): Promise<void> {
  const dir = resolve(folder);
  if (options.bare) return initBare(dir, options.json);
  const mayAsk = canAsk() && !options.json;
  const named = options.account !== undefined || options.key !== undefined;
  let clone = await existingRepository(dir);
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
    const starting = !begun && (named || mayAsk);
    // What can be refused is, before anything is asked or made.
    if (clone && starting) await findFooting(clone);
    const settings = { ...(await readSigningSettings(clone?.cwd ?? process.cwd())), cwd: process.cwd() };
    const founder = starting ? await findFounder(workTreeReader(dir), settings, { ...options, mayAsk }) : undefined;
    const question = "Install a pre-push hook, which gives the remote's verdict before anything is sent?";
    const wantsHook =
      options.prePushHook ??
      (starting &&
        mayAsk &&
        !(options.account && options.key) &&
        (await confirm(question, 'Give --pre-push-hook or --no-pre-push-hook.', true)));

    clone ??= await newRepository(dir);
    let outcome: Outcome = { data: {}, lines: [`This is already a dehub project: ${begun} has a config.`], next: [] };
    if (!begun) outcome = await (founder ? start(clone, founder) : prepare(clone));
    const hook = wantsHook ? await installPrePushHook(clone) : undefined;
    report(
      options.json,
      { path: dir, created, bare: false, ...outcome.data, hook: hook?.installed ? hook.path : null },
      [
        ...(created ? [`Made a repository in ${dir}.`] : []),
        ...outcome.lines,
        ...(hook?.installed ? [`Installed ${hook.path}. \`git push --no-verify\` skips it.`] : []),
        ...(outcome.next.length > 0 ? ['Next:', ...outcome.next.map((command) => `  ${command}`)] : []),
      ],
    );
    if (hook && !hook.installed)
      throw new DehubError('work-in-the-way', `The pre-push hook was not installed. ${hook.reason}`);
  } finally {
    await clone?.close();
  }
}
