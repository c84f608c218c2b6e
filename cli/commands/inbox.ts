import { type Command, Option } from 'commander';
import type { Watches } from '../../lib/client/reviews/inbox/watches.js';
import { withClone } from '../actions/open-clone.js';
import { addOffline } from '../actions/reviews/options.js';
import type { InboxOptions } from '../actions/reviews/print-inbox.js';
import { repeatable } from '../options.js';
import { report } from '../terminal/say.js';

function defineWatching(inbox: Command, name: 'watch' | 'unwatch', description: string): void {
  inbox
    .command(name)
    .description(description)
    .option('--branch <pattern>', 'threads whose name matches', repeatable)
    .option('--path <pattern>', 'threads that change a matching path', repeatable)
    .option('--keyword <text>', 'threads whose comments or descriptions hold this, in any letter case', repeatable)
    .option('--json', 'print what you watch as JSON')
    .addHelpText('after', `\nExample:\n  dehub inbox ${name} --path 'docs/**' --keyword security`)
    .action(async (options: Partial<Watches> & { json?: boolean }) => {
      const settings = await import('../../lib/client/reviews/inbox/watches.js');
      const watches = await withClone((clone) =>
        settings[name](clone, options).then(() => settings.readWatches(clone)),
      );
      const lines = settings.pairsOf(watches).map(([kind, value]) => `${kind.padEnd(8)}${value}`);
      const none = 'You watch nothing but the threads that you are part of or that wait for you.';
      report(options.json, watches, lines.length > 0 ? lines : [none]);
    });
}

export function define(command: Command): void {
  addOffline(command)
    .summary('show what is new in the reviews that concern you')
    .description(
      'Shows what is new since it last ran, in threads that you are part of, that wait for your approval, or that you ' +
        'watch. In a version 2 project it fetches first. It keeps its state in this clone.',
    )
    .enablePositionalOptions()
    .option('--as <account>', 'whose inbox it is (default: dehub.account, or found from your keys)')
    .option('--peek', 'leave it unread')
    .addOption(new Option('--history', 'show earlier output again').conflicts(['as', 'peek']))
    .option('--json', 'print it as JSON')
    .addHelpText('after', "\nExamples:\n  dehub inbox\n  dehub inbox watch --branch 'release/*'")
    .action(async (options: InboxOptions) => {
      const { printInbox } = await import('../actions/reviews/print-inbox.js');
      await withClone((clone) => printInbox(clone, options));
    });
  defineWatching(command, 'watch', 'Watch more threads. With no flags, list what you watch.');
  defineWatching(command, 'unwatch', 'Stop watching.');
}
