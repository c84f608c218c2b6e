import { type Command, Option } from 'commander';
import { addressesOf, chooseRemote, remoteNames } from '../../lib/client/git/remotes.js';
import { readSigningSettings } from '../../lib/client/keys/settings.js';
import { selectSigningKey } from '../../lib/client/keys/signing-keys.js';
import { type LoginChoice, removeLoginConfig, wantsLogins, writeLoginConfig } from '../../lib/client/setup/login.js';
import { setUpFromMain } from '../../lib/client/setup/set-up.js';
import { recordLogin, undoSetUp } from '../../lib/client/setup/undo.js';
import { DehubError, UsageError } from '../../lib/core/errors.js';
import { shellWord } from '../../lib/core/text.js';
import { bareWebUrl } from '../../lib/net/login/url.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { logInForGit } from '../actions/login/helper.js';
import { explainFailure } from '../actions/login/log-in.js';
import { withClone } from '../actions/open-clone.js';
import { setUpLines } from '../print/setup.js';
import { report } from '../terminal/say.js';

interface Options {
  as?: string;
  key?: string;
  remove?: boolean;
  undo?: boolean;
  json?: boolean;
}

const NOTHING_TO_UNDO = 'dehub has changed no git setting here. To take a login away, use --remove.';
const loggedOut = (url: string): string => `git no longer logs in to ${url} with your key.`;

/** Tries the login at once, so that a mistake shows now and not in the middle of a push. */
async function tryOut(clone: Clone, url: string, choice: LoginChoice): Promise<string> {
  const result = await logInForGit(url, choice, clone);
  if (result.kind === 'login') {
    const who = `${result.account === undefined ? '' : ` as ${result.account}`} with ${result.key.label}`;
    return result.doubt
      ? `git will log in to ${url}${who}.\nThe server could not be asked: ${result.doubt}`
      : `git now logs in to ${url}${who}.`;
  }
  if (result.kind === 'no-such-account') throw new DehubError('not-found', result.reasons.join(' '));
  if (result.kind === 'guest') {
    const why =
      result.reasons.length > 0 ? explainFailure(url, result.reasons) : 'No account on main lists a key of yours.';
    return `${why}\ngit will push to ${url} as a guest until one does.`;
  }
  return `${explainFailure(url, result.reasons)}\ngit is set up to try again each time, and will ask for a token until then.`;
}

async function setUpLogin(clone: Clone, url: string, choice: LoginChoice, isUndoable: boolean): Promise<string> {
  const outcome = await tryOut(clone, url, choice);
  if (isUndoable) await recordLogin(clone, url);
  await writeLoginConfig(clone, url, choice);
  return outcome;
}

async function removeLogins(clone: Clone, urls: string[], json: boolean | undefined): Promise<void> {
  const removed: string[] = [];
  for (const url of urls) if (await removeLoginConfig(clone, url)) removed.push(url);
  const line = (url: string): string => (removed.includes(url) ? loggedOut(url) : `Nothing was set up for ${url}.`);
  report(json, { removed }, urls.map(line));
}

async function undo(clone: Clone, json: boolean | undefined): Promise<void> {
  const undone = await undoSetUp(clone);
  const { restored, left, logins } = undone;
  const lines = [
    ...(restored.length > 0 ? [`Put back what was there before: ${restored.join(', ')}.`] : []),
    ...(left.length > 0 ? [`Left as you have changed them since: ${left.join(', ')}.`] : []),
    ...logins.map(loggedOut),
  ];
  const end = lines.length > 0 ? 'It stays so until you run `dehub setup`.' : NOTHING_TO_UNDO;
  report(json, undone, [...lines, end]);
}

async function setUp(clone: Clone, named: string | undefined, options: Options): Promise<void> {
  if (options.undo) return undo(clone, options.json);
  const hasNoRemote = named === undefined && (await remoteNames(clone)).length === 0;
  const remote = hasNoRemote ? undefined : await chooseRemote(clone, named);
  const addresses = remote === undefined ? [] : await addressesOf(clone, remote);
  const urls = [...new Set(addresses.flatMap((address) => bareWebUrl(address) ?? []))];
  const key = options.key && (await selectSigningKey(options.key, await readSigningSettings(clone.cwd))).selector;
  const choice = { account: options.as, key };
  const forGit = options.remove ? undefined : await setUpFromMain(clone, { ...choice, remote });
  if (urls.length === 0 && !forGit) {
    throw new UsageError(
      'nothing-to-do',
      `The remote ${await chooseRemote(clone, named)} is not an http or https address, so it needs no login from dehub.`,
    );
  }
  if (options.remove) return removeLogins(clone, urls, options.json);
  const lines = setUpLines(forGit, true);
  const logins: string[] = [];
  for (const url of urls) {
    // In version 2 this command has more to do than logins, and another kind of host keeps the user's own helpers.
    if (forGit && !(await wantsLogins(clone, url))) continue;
    logins.push(url);
    lines.push(...(await setUpLogin(clone, url, choice, forGit !== undefined)).split('\n'));
    if (addresses.some((address) => bareWebUrl(address) === url && new URL(address).password !== '')) {
      const command = `  git remote set-url ${shellWord(`${remote}`)} ${shellWord(url)}`;
      lines.push("The remote's address holds a password, which git prefers. To drop it:", command);
    }
  }
  report(options.json, { remote: remote ?? null, logins, ...forGit }, lines);
}

export function define(command: Command): void {
  command
    .summary('make git sign, and log in, with your key')
    .description(
      'Configure this clone to log in to one remote with a key that its main lists, or else as a guest. In a version 2 ' +
        "project it also sets the clone's own git config, so that git signs, rebases when it pulls, and names signers.",
    )
    .argument('[remote]', 'the remote (default: origin, or the only one)')
    .option('--as <id>', 'the account to log in as, if your keys belong to several')
    .option('--key <key>', 'the key to prefer: a gpg selector, or the path of an SSH key')
    .addOption(
      new Option('--remove', "take the login away, and go back to git's usual credential helpers").conflicts([
        'as',
        'key',
      ]),
    )
    .addOption(
      new Option('--undo', 'put back the git settings that were there before').conflicts(['as', 'key', 'remove']),
    )
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      '\nExamples:\n  dehub setup\n  dehub setup --as alice --key ~/.ssh/work upstream\n  dehub setup --undo',
    )
    .action((remote: string | undefined, options: Options) => withClone((clone) => setUp(clone, remote, options)));
}
