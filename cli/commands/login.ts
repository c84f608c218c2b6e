import { type Command, InvalidArgumentError } from 'commander';
import { DehubError } from '../../lib/core/errors.js';
import { plural, printableLines } from '../../lib/core/text.js';
import { MAX_LOGIN_SECONDS } from '../../lib/net/login/statement.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { explainFailure, logIn } from '../actions/login/log-in.js';
import { loginTarget } from '../actions/login/target.js';
import { withCloneIfAny } from '../actions/open-clone.js';

interface Options {
  as?: string;
  key?: string;
  minutes: number;
}

const MAX_MINUTES = MAX_LOGIN_SECONDS / 2 / 60;

function minutes(value: string): number {
  if (/^[1-9]\d*$/.test(value) && Number(value) <= MAX_MINUTES) return Number(value);
  throw new InvalidArgumentError(
    `Give a whole number from 1 to ${MAX_MINUTES}. For longer, use \`dehub token create\`.`,
  );
}

async function printLogin(target: string | undefined, options: Options, here: Clone | undefined): Promise<void> {
  const { url, clone } = await loginTarget(target, options.key, here);
  const result = await logIn({
    url,
    clone,
    account: options.as,
    key: options.key,
    seconds: options.minutes * 60,
    orGuest: false,
  });
  if (result.kind !== 'login') throw new DehubError('key-unusable', explainFailure(url, result.reasons));
  const notes = [
    ...(process.stdout.isTTY
      ? [`This password opens ${url} for ${plural(options.minutes, 'minute')}, with any user name:`]
      : []),
    ...(result.doubt
      ? [`dehub: The server could not be asked whether it takes ${result.key.label}: ${result.doubt}`]
      : []),
  ];
  for (const note of notes) process.stderr.write(`${printableLines(note)}\n`);
  process.stdout.write(`${result.password}\n`);
}

export function define(command: Command): void {
  command
    .summary('print a short-lived password for a browser or a script')
    .description('Sign a password that opens one repository on one server, as your account, for a short time.')
    .argument('[url]', "the repository's address, or the name of a remote (default: origin)")
    .option('--as <id>', 'the account to log in as, if your keys belong to several')
    .option('--key <key>', 'the key to sign with: a gpg selector, or the path of an SSH key')
    .option('--minutes <number>', `how long it lasts, up to ${MAX_MINUTES}`, minutes, 60)
    .addHelpText('after', '\nExample:\n  dehub login https://git.example.org/project.git')
    .action((target: string | undefined, options: Options) =>
      withCloneIfAny((clone) => printLogin(target, options, clone)),
    );
}
