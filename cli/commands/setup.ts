import type { Command } from 'commander';
import { DehubError, UsageError } from '../../lib/errors.js';
import type { Clone } from '../../lib/git/clone.js';
import { addressesOf, chooseRemote } from '../../lib/git/remotes.js';
import { type LoginChoice, removeLoginConfig, writeLoginConfig } from '../../lib/login/configure.js';
import { bareWebUrl } from '../../lib/login/url.js';
import { readSigningSettings } from '../../lib/signing/settings.js';
import { selectSigningKey } from '../../lib/signing/signing-keys.js';
import { printableLines, shellWord } from '../../lib/text.js';
import { logInForGit } from '../login/helper.js';
import { explainFailure } from '../login/log-in.js';
import { withClone } from '../open-clone.js';

interface Options {
  as?: string;
  key?: string;
  remove?: boolean;
}

const say = (message: string): void => void process.stdout.write(`${printableLines(message)}\n`);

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

async function setUp(clone: Clone, named: string | undefined, options: Options): Promise<void> {
  const remote = await chooseRemote(clone, named);
  const addresses = await addressesOf(clone, remote);
  const urls = new Set(addresses.flatMap((address) => bareWebUrl(address) ?? []));
  if (urls.size === 0) {
    throw new UsageError(
      'nothing-to-do',
      `The remote ${remote} is not an http or https address, so it needs no login from dehub.`,
    );
  }
  const key = options.key && (await selectSigningKey(options.key, await readSigningSettings(clone.cwd))).selector;
  const choice = { account: options.as, key };
  for (const url of urls) {
    if (options.remove) {
      say(
        (await removeLoginConfig(clone, url))
          ? `git no longer logs in to ${url} with your key.`
          : `Nothing was set up for ${url}.`,
      );
      continue;
    }
    const outcome = await tryOut(clone, url, choice);
    await writeLoginConfig(clone, url, choice);
    say(outcome);
    if (addresses.some((address) => bareWebUrl(address) === url && new URL(address).password !== '')) {
      say(
        `The remote's address holds a password, which git prefers. To drop it:\n  git remote set-url ${shellWord(remote)} ${shellWord(url)}`,
      );
    }
  }
}

export function define(command: Command): void {
  command
    .summary('make git push and git fetch log in with your key')
    .description('Configure this clone to log in to one remote with a key that its main lists, or else as a guest.')
    .argument('[remote]', 'the remote (default: origin, or the only one)')
    .option('--as <id>', 'the account to log in as, if your keys belong to several')
    .option('--key <key>', 'the key to prefer: a gpg selector, or the path of an SSH key')
    .option('--remove', "undo this, and go back to git's usual credential helpers")
    .addHelpText('after', '\nExamples:\n  dehub setup\n  dehub setup --as alice --key ~/.ssh/work upstream')
    .action((remote: string | undefined, options: Options) => withClone((clone) => setUp(clone, remote, options)));
}
