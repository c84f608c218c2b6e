import { type Command, Option } from 'commander';
import { withClone } from '../open-clone.js';
import { repeatable } from '../options.js';
import type { WatchOptions } from '../review/inbox-settings.js';
import type { InboxOptions } from '../review/read-inbox.js';

function defineWatching(inbox: Command, name: 'watch' | 'unwatch', description: string): void {
  inbox
    .command(name)
    .description(description)
    .option('--branch <pattern>', 'threads whose name matches', repeatable)
    .option('--path <pattern>', 'threads that change a matching path', repeatable)
    .option('--keyword <text>', 'threads whose comments or descriptions hold this, in any letter case', repeatable)
    .option('--json', 'print what you watch as JSON')
    .addHelpText('after', `\nExample:\n  dehub inbox ${name} --path 'docs/**' --keyword security`)
    .action(async (options: WatchOptions) => {
      const settings = await import('../review/inbox-settings.js');
      await withClone((clone) => settings[name](clone, options));
    });
}

export function define(command: Command): void {
  command
    .summary('show what is new in the threads that concern you')
    .description(
      'Shows what is new since it last ran, in threads that you are part of, that wait for your approval, or that you ' +
        'watch. It reads what you have fetched, and keeps its state in this clone.',
    )
    .enablePositionalOptions()
    .option('--as <account>', 'whose inbox it is (default: dehub.account, or found from your keys)')
    .option('--peek', 'leave it unread')
    .addOption(new Option('--history', 'show earlier output again').conflicts(['as', 'peek']))
    .option('--json', 'print it as JSON')
    .addHelpText('after', "\nExamples:\n  dehub fetch && dehub inbox\n  dehub inbox watch --branch 'release/*'")
    .action(async (options: InboxOptions) => {
      const { readInbox } = await import('../review/read-inbox.js');
      await withClone((clone) => readInbox(clone, options));
    });
  defineWatching(command, 'watch', 'Watch more threads. With no flags, list what you watch.');
  defineWatching(command, 'unwatch', 'Stop watching.');
}
