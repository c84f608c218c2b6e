import { relative } from 'node:path';
import { type Command, Option } from 'commander';
import type { Created } from '../../lib/client/project/create/create.js';
import { BRANCHES, MAIN } from '../../lib/core/store/refs.js';
import { plural, shellWord } from '../../lib/core/text.js';
import { shownAddress } from '../../lib/net/address.js';
import { invitationTo } from '../../lib/view/pin.js';
import { setUpLines } from '../print/setup.js';
import { report } from '../terminal/say.js';

interface Flags {
  account?: string;
  key?: string;
  public?: boolean;
  private?: boolean;
  fetch?: boolean;
  yes?: boolean;
  json?: boolean;
}

function describe(created: Created, cloneCommand: string): string[] {
  const { path, url, page, kept, renamedFrom, oldRemote, setUp } = created;
  const folder = relative(process.cwd(), path);
  const keepsBranches = kept.some(({ ref }) => ref.startsWith(BRANCHES));
  return [
    ...(renamedFrom ? [`Renamed the branch ${renamedFrom} to ${MAIN}.`] : []),
    ...(oldRemote ? [`The remote that was origin is now ${oldRemote}.`] : []),
    ...setUpLines(setUp, true),
    '',
    `${MAIN}${kept.length > 0 ? ` and ${plural(kept.length, 'kept ref')} are` : ' is'} published at ${url}.`,
    ...(page ? [`Its pages:     ${page}`] : []),
    `To clone it:   ${cloneCommand}`,
    'Next:',
    ...(/^[./]*$/.test(folder) ? [] : [`  cd ${shellWord(folder)}`]),
    "  git add FILE && git commit -m 'Describe the change' && git push",
    ...(keepsBranches ? ['  dehub adopt BRANCH      # to go on with an old branch'] : []),
  ];
}

async function run(address: string, dir: string | undefined, flags: Flags): Promise<void> {
  const [{ create }, { createHelp }] = await Promise.all([
    import('../../lib/client/project/create/create.js'),
    import('../actions/create-help.js'),
  ]);
  const visibility = (['public', 'private'] as const).find((name) => flags[name]);
  const options = { ...flags, dir, visibility, cwd: process.cwd(), env: process.env };
  const result = await create(address, options, createHelp(flags));
  const created = { ...result, url: shownAddress(result.url) };
  const clone = `dehub clone ${shellWord(invitationTo(created.url, created.pin))}`;
  report(flags.json, { ...created, clone }, describe(created, clone));
}

export function define(command: Command): void {
  command
    .summary('start a project that plain git works with, and publish it')
    .description(
      'Makes a version 2 project, its repository on the server, the remote, the login and the first push. An existing ' +
        'repository keeps every branch and tag, and lists them first. The admin token comes from DEHUB_TOKEN or a ' +
        'prompt, and is not stored. If a step fails, run it again to go on from there.',
    )
    .argument('<url>', "the new repository's address: on a dehub server, on another host, or a folder")
    .argument(
      '[dir]',
      "the project's folder (default: the current repository, or a new folder named after the address)",
    )
    .option('--account <id>', "the name of your account (default: from git's user.email or user.name)")
    .option('--key <key>', 'the path of an SSH key, or a gpg selector (default: user.signingKey, or your only key)')
    .option('--public', "let anyone read it (default: the server's setting)")
    .addOption(new Option('--private', 'let only its accounts and tokens read it').conflicts('public'))
    .option('--no-fetch', 'keep only what this clone already has of its old remote')
    .option('-y, --yes', 'take what is proposed, and ask for nothing but the token')
    .option('--json', 'print JSON, and ask nothing')
    .addHelpText(
      'after',
      `
Examples:
  dehub create http://127.0.0.1:8080/project.git
  dehub create https://git.example.org/tool.git . --account alice --key ~/.ssh/id_ed25519 --public
  dehub create /srv/git/project.git`,
    )
    .action(run);
}
