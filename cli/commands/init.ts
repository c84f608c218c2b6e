import { realpath } from 'node:fs/promises';
import { resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { installHook } from '../../hooks/install.js';
import { installPrePushHook } from '../../hooks/install-pre-push.js';
import { type Initialised, type InitOptions, init } from '../../lib/client/project/init/init.js';
import { makeBare } from '../../lib/client/project/init/repository.js';
import { DehubError } from '../../lib/core/errors.js';
import type { Version } from '../../lib/core/formats/config/types.js';
import { MAIN } from '../../lib/core/store/refs.js';
import { shellWord, shortId } from '../../lib/core/text.js';
import { listed } from '../../lib/view/rules/words.js';
import { terminalQuestions } from '../actions/dialog.js';
import { withClone } from '../actions/open-clone.js';
import { setUpLines } from '../print/setup.js';
import { report } from '../terminal/say.js';

type Flags = Omit<InitOptions, 'cwd' | 'env'> & { bare?: boolean; json?: boolean };

const POINTER = 'This project uses version 1 of the protocol. One that `dehub create` starts needs only plain git.';

function protocolVersion(text: string): Version {
  if (text === '1' || text === '2') return Number(text) as Version;
  throw new InvalidArgumentError('Give 1 or 2.');
}

async function initBare(dir: string, json: boolean | undefined): Promise<void> {
  const { created } = await makeBare(dir, process.env);
  const { path } = await installHook(dir);
  report(json, { path: dir, created, bare: true, hook: path }, [
    `${created ? 'Made the remote' : 'Guarded'} ${dir}. It refuses every push that does not verify.`,
    'Next, in your project:',
    `  git remote add origin ${shellWord(dir)}`,
    `  git push -u origin ${MAIN}`,
  ]);
}

/** What happened, and the commands to run next. */
function describe(
  { begun, started, hasBranches, remotes }: Initialised,
  { protocol }: Flags,
): [lines: string[], next: string[]] {
  if (begun) return [[`This is already a dehub project: ${begun} has a config.`], []];
  if (!started) {
    const state = hasBranches ? 'This repository does not use dehub yet.' : `It is on ${MAIN}, with no commits yet.`;
    return [[state], [`dehub init ${protocol === 2 ? '--protocol 2 ' : ''}--account ID --key KEY`]];
  }
  const { prime, account, adopted, renamedFrom, files, logins, setUp } = started;
  const remote = remotes.length === 1 ? (remotes[0] as string) : 'origin';
  const lines = [
    ...(renamedFrom ? [`Renamed the branch ${renamedFrom} to ${MAIN}.`] : []),
    `Committed ${listed(files, 'and')}, signed as ${account}.`,
    `The prime commit, from which everything is verified, is ${prime}.`,
    ...(adopted ? [`It adopts the history up to ${shortId(adopted)}, which stays as it is, unverified.`] : []),
    ...(adopted && setUp ? ['It keeps no other old branch or tag. Only `dehub create` does, instead of this.'] : []),
    ...(logins.length > 0 ? [`git will log in to ${listed(logins, 'and')} with your key.`] : []),
    ...(setUp ? setUpLines(setUp) : [POINTER]),
  ];
  if (setUp) return [lines, ["git add FILE && git commit -m 'Describe the change'", 'dehub create URL']];
  const push = `${remotes.length === 0 ? 'git remote add origin URL && ' : ''}git push -u ${shellWord(remote)} ${MAIN}`;
  return [lines, ["git add FILE && dehub commit -m 'Describe the change'", 'dehub account add ID --key KEY', push]];
}

async function run(dir: string, options: Flags): Promise<void> {
  if (options.bare) return initBare(resolve(dir), options.json);
  const questions = options.json ? {} : terminalQuestions();
  const result = await init(dir, { ...options, cwd: process.cwd(), env: process.env }, questions);
  const { path, created, begun, started } = result;
  const hook = result.wantsPrePushHook ? await withClone(installPrePushHook, await realpath(path)) : undefined;
  const [lines, next] = describe(result, options);
  const project = begun ? {} : (started ?? { prime: null });
  report(options.json, { path, created, bare: false, ...project, hook: hook?.installed ? hook.path : null }, [
    ...(created ? [`Made a repository in ${path}.`] : []),
    ...lines,
    ...(hook?.installed ? [`Installed ${hook.path}. \`git push --no-verify\` skips it.`] : []),
    ...(next.length > 0 ? ['Next:', ...next.map((command) => `  ${command}`)] : []),
  ]);
  if (hook && !hook.installed)
    throw new DehubError('work-in-the-way', `The pre-push hook was not installed. ${hook.reason}`);
}

export function define(command: Command): void {
  command
    .summary('start a version 1 project, or make a remote')
    .description(
      'Writes a first config and signs the prime commit, which holds nothing else. Existing history is adopted as it ' +
        'is, and a master branch is renamed main. On a terminal it asks for what is missing; elsewhere, with no ' +
        'flags, it only makes a repository on main. To start a project and publish it in one step, use `dehub create`.',
    )
    .argument('[dir]', 'the folder of the repository', '.')
    .option('--account <id>', 'the name of your account')
    .option('--key <key>', 'the key that you sign with: the path of an SSH key, or a gpg selector')
    .option('--protocol <version>', '1 (the default), or 2, in which plain git makes the commits', protocolVersion)
    .option('--pre-push-hook', "install a hook that gives the remote's verdict before anything is sent")
    .option('--no-pre-push-hook', 'do not offer that hook')
    .addOption(
      new Option('--bare', 'make a remote that refuses every push that does not verify').conflicts([
        'account',
        'key',
        'prePushHook',
        'protocol',
      ]),
    )
    .option('--json', 'print JSON, and ask nothing')
    .addHelpText(
      'after',
      `
Examples:
  dehub init --account alice --key ~/.ssh/id_ed25519
  dehub init --account alice --key alice@example.org --pre-push-hook
  dehub init --protocol 2 --account alice --key ~/.ssh/id_ed25519
  dehub init --bare /srv/git/project.git`,
    )
    .action(run);
}
