import type { Command } from 'commander';
import { addAccount, listAccounts, removeFromAccounts } from '../../lib/client/config/accounts/edit-accounts.js';
import type { KeyOptions } from '../../lib/client/config/accounts/key-sources.js';
import { ruleNames } from '../../lib/view/rules/words.js';
import { withClone } from '../actions/open-clone.js';
import { examples } from '../help.js';
import { repeatable } from '../options.js';
import { closingLines, keyData, keyLine } from '../print/config.js';
import { report } from '../terminal/say.js';

type Options = KeyOptions & { bot?: boolean; json?: boolean };

function withKeys(options: Options, key: string | undefined): Options {
  return key === undefined ? options : { ...options, key: [key, ...(options.key ?? [])] };
}

async function add(id: string, given: string | undefined, options: Options): Promise<void> {
  const edit = await withClone((clone) => addAccount(clone, id, withKeys(options, given)));
  const keys = edit.keys.map(({ key, outcome, path }) => ({ ...keyData(key), outcome, path: path ?? null }));
  const update = keys.length > 0 ? `Update the keys of ${id}` : `${edit.bot ? 'Mark' : 'Unmark'} ${id} as a bot`;
  report(options.json, { account: id, ...edit, keys }, [
    `${edit.created ? 'New account' : 'Account'} ${id}${edit.bot ? ', a bot' : options.bot === false ? ', not a bot' : ''}:`,
    ...edit.keys.map(({ key, outcome, path }) => `  ${outcome} ${keyLine(key)}${path ? ` in ${path}` : ''}`),
    ...edit.skipped.map((problem) => `  skipped: ${problem}`),
    ...edit.notes,
    ...closingLines(edit, edit.created ? `Add ${id}` : update),
  ]);
}

async function remove(id: string, given: string | undefined, options: Options): Promise<void> {
  const { key } = withKeys(options, given);
  const edit = await withClone((clone) => removeFromAccounts(clone, id, { key }));
  const naming = ruleNames(edit.rules);
  const stillNamed = [
    `${id} cannot sign any more, but is still named by ${naming}, so an entry with no keys stays.`,
    `To drop that too, take ${id} out there, check the count, and run this again.`,
  ];
  report(options.json, { account: id, ...edit, keys: edit.keys.map(keyData) }, [
    edit.removed ? `Removed the account ${id}.` : `Account ${id}:`,
    ...edit.keys.map((gone) => `  removed ${keyLine(gone)}`),
    ...(edit.removed || key ? [] : stillNamed),
    ...edit.notes,
    ...closingLines(edit, key ? `Remove a key of ${id}` : `Remove ${id}`),
  ]);
}

async function list({ json }: Options): Promise<void> {
  const { accounts, warnings, bots } = await withClone(listAccounts);
  const all = [...accounts.values()];
  const data = all.map(({ id, line, keys }) => ({ id, line, bot: bots.has(id), keys: keys.map(keyData) }));
  report(json, { accounts: data, unusable: warnings }, [
    ...all.flatMap(({ id, keys }) => [
      bots.has(id) ? `${id} (bot)` : id,
      ...(keys.length > 0 ? keys.map(keyLine) : ['no usable key']).map((line) => `  ${line}`),
    ]),
    ...warnings.map((warning) => `warning: ${warning}`),
  ]);
}

export function define(command: Command): void {
  command
    .summary('add, remove and list accounts and their keys')
    .description('Edits .dehub/config.yml in the work tree, keeping its comments and layout, and stages the change.')
    .addHelpText('after', examples('dehub account add bob --key bob.pub'));
  command
    .command('add')
    .description('add an account, give one another key, or store a renewed PGP key')
    .argument('<id>', 'the account')
    .argument('[key]', 'the same as --key')
    .option('--key <key>', 'a PGP or SSH public key file, a gpg selector, or an https URL; may be repeated', repeatable)
    .option('--github <user>', "that user's SSH and PGP keys on GitHub (or at DEHUB_GITHUB_URL)")
    .option('--keybase <user>', "that user's PGP keys on Keybase (or at DEHUB_KEYBASE_URL)")
    .option('--bot', 'mark it as a bot: audits and protections do not count it as a person')
    .option('--no-bot', 'take that mark back')
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      examples(
        'dehub account add bob --key bob.pub',
        'dehub account add carol --key carol@example.org',
        'dehub account add dan --github dan',
        'dehub account add ci --key ci.pub --bot',
      ),
    )
    .action(add);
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
    .addHelpText('after', examples('dehub account remove bob', 'dehub account remove alice --key old-laptop.pub'))
    .action(remove);
  command
    .command('list')
    .description('show the accounts and their keys')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('dehub account list'))
    .action(list);
}
