import type { Command } from 'commander';
import { withClone } from '../open-clone.js';
import { repeatable } from '../options.js';
import type { KeyOptions } from '../policy/key-sources.js';

type Options = KeyOptions & { json?: boolean };

const edits = () => import('../policy/edit-accounts.js');
const examples = (...lines: string[]): string =>
  `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  dehub account ${line}`).join('\n')}`;

function withKeys(options: Options, key: string | undefined): Options {
  return key === undefined ? options : { ...options, key: [key, ...(options.key ?? [])] };
}

export function define(command: Command): void {
  command
    .summary('add, remove and list accounts and their keys')
    .description('Edits .dehub/config.yml in the work tree, keeping its comments and layout, and stages the change.')
    .addHelpText('after', examples('add bob --key bob.pub'));
  command
    .command('add')
    .description('add an account, give one another key, or store a renewed PGP key')
    .argument('<id>', 'the account')
    .argument('[key]', 'the same as --key')
    .option('--key <key>', 'a PGP or SSH public key file, a gpg selector, or an https URL; may be repeated', repeatable)
    .option('--github <user>', "that user's SSH and PGP keys on GitHub (or at DEHUB_GITHUB_URL)")
    .option('--keybase <user>', "that user's PGP keys on Keybase (or at DEHUB_KEYBASE_URL)")
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      examples('add bob --key bob.pub', 'add carol --key carol@example.org', 'add dan --github dan'),
    )
    .action((id: string, key: string | undefined, options: Options) =>
      withClone(async (clone) => (await edits()).add(clone, id, withKeys(options, key))),
    );
  command
    .command('remove')
    .description('remove an account, or one of its keys; an account that rules name keeps an entry with no keys')
    .argument('<id>', 'the account')
    .argument('[key]', 'the same as --key')
    .option(
      '--key <key>',
      'remove only this key: its fingerprint, or anything that "add" takes; may be repeated',
      repeatable,
    )
    .option('--json', 'print JSON')
    .addHelpText('after', examples('remove bob', 'remove alice --key old-laptop.pub'))
    .action((id: string, key: string | undefined, options: Options) =>
      withClone(async (clone) => (await edits()).remove(clone, id, withKeys(options, key))),
    );
  command
    .command('list')
    .description('show the accounts and their keys')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('list'))
    .action((options: Options) => withClone(async (clone) => (await edits()).list(clone, options)));
}
