import type { Command } from 'commander';
import { DehubError } from '../../lib/core/errors.js';
import { askForLink } from '../../lib/net/login/browse.js';
import { MAX_BROWSE_SECONDS } from '../../lib/net/login/statement.js';
import { loginUrl } from '../../lib/net/login/url.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { explainFailure, logIn } from '../actions/login/log-in.js';
import type { Probe } from '../actions/login/probe.js';
import { loginTarget } from '../actions/login/target.js';
import { openBrowser } from '../actions/open-browser.js';
import { withCloneIfAny } from '../actions/open-clone.js';

interface Options {
  as?: string;
  key?: string;
  open: boolean;
}

async function signedInLink(target: string | undefined, options: Options, here: Clone | undefined): Promise<URL> {
  const { url, clone } = await loginTarget(target, options.key, here);
  let outcome: URL | Error | undefined;
  async function present(url: string, signed: string): Promise<Probe> {
    const answer = await askForLink(url, signed).catch((error: Error) => error);
    if ('refusal' in answer) return { outcome: 'refused', reason: answer.refusal };
    outcome = answer instanceof Error ? answer : answer.link;
    return answer instanceof Error ? { outcome: 'unknown', reason: answer.message } : { outcome: 'accepted' };
  }
  const result = await logIn({
    url,
    clone,
    account: options.as,
    key: options.key,
    seconds: MAX_BROWSE_SECONDS / 2,
    orGuest: false,
    instead: { purpose: 'browse', present },
  });
  if (outcome instanceof URL) return outcome;
  if (outcome) throw outcome;
  throw new DehubError(
    'key-unusable',
    explainFailure(url, [
      ...('reasons' in result ? result.reasons : []),
      'It takes a PGP or SSH key that an account on main lists: a signifier plugin or an anonymous key cannot sign in.',
      `Without one, open ${loginUrl(url)} and, if it is private, paste a token there.`,
    ]),
  );
}

export function define(command: Command): void {
  command
    .summary("open the server's pages, signed in")
    .description(
      'Sign a browser in with your key, through a link that works once and for a minute. For a week it can then read every repository of that server whose main lists the key.',
    )
    .argument('[url]', "the repository's address, or the name of a remote (default: origin)")
    .option('--as <id>', 'the account to sign in as, if your keys belong to several')
    .option('--key <key>', 'the key to sign with: a gpg selector, or the path of an SSH key')
    .option('--no-open', 'only print the link')
    .addHelpText('after', '\nExample:\n  dehub browse https://git.example.org/project.git')
    .action(async (target: string | undefined, options: Options) => {
      const link = await withCloneIfAny((clone) => signedInLink(target, options, clone));
      // A server that trusts its network signs nobody in, and gives the page's plain address.
      const isSecret = link.search !== '';
      const isOpen = options.open && (await openBrowser(link, isSecret ? 'post' : 'get'));
      const lead = isOpen ? 'If no browser opens, use this link' : 'Open this link';
      process.stderr.write(`${lead}${isSecret ? '. It works once, and for a minute' : ''}:\n`);
      process.stdout.write(`${link.href}\n`);
    });
}
