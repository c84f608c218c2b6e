import { text } from 'node:stream/consumers';
import type { Command } from 'commander';

export function define(command: Command): void {
  command
    .summary('log git in with your key (git runs this for you)')
    .description('The credential helper that `dehub setup` configures. To approve a change, see `dehub approve`.')
    .argument('<operation>', 'get, store or erase, as git passes it')
    .option('--as <id>', 'the account to log in as')
    .option('--key <key>', 'the key to prefer: a gpg selector, or the path of an SSH key')
    .addHelpText(
      'after',
      "\nExample:\n  printf 'protocol=https\\nhost=git.example.org\\npath=project.git\\n' | dehub credential get",
    )
    .action(async (operation: string, options: { as?: string; key?: string }) => {
      const input = process.stdin.isTTY ? '' : await text(process.stdin);
      if (operation === 'store') return;
      const { answerGit } = await import('../actions/login/helper.js');
      process.stdout.write(await answerGit(operation, input, { account: options.as, key: options.key }));
    });
}
