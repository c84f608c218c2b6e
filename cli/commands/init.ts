import { type Command, Option } from 'commander';
import type { InitOptions } from '../init/init.js';

export function define(command: Command): void {
  command
    .summary('start a project, adopt an existing repository, or make a remote')
    .description(
      'Writes a first config and signs the prime commit, which holds nothing else. Existing history is adopted as it ' +
        'is, and a master branch is renamed main. On a terminal it asks for what is missing; elsewhere, with no ' +
        'flags, it only makes a repository on main.',
    )
    .argument('[dir]', 'the folder of the repository', '.')
    .option('--account <id>', 'the name of your account')
    .option('--key <key>', 'the key that you sign with: the path of an SSH key, or a gpg selector')
    .option('--pre-push-hook', "install a hook that gives the remote's verdict before anything is sent")
    .option('--no-pre-push-hook', 'do not offer that hook')
    .addOption(
      new Option('--bare', 'make a remote that refuses every push that does not verify').conflicts([
        'account',
        'key',
        'prePushHook',
      ]),
    )
    .option('--json', 'print JSON, and ask nothing')
    .addHelpText(
      'after',
      `
Examples:
  dehub init --account alice --key ~/.ssh/id_ed25519
  dehub init --account alice --key alice@example.org --pre-push-hook
  dehub init --bare /srv/git/project.git`,
    )
    .action(async (dir: string, options: InitOptions) => (await import('../init/init.js')).init(dir, options));
}
