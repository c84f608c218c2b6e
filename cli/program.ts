import { Command, CommanderError, Help } from 'commander';
import { UsageError } from '../lib/core/errors.js';
import { messageOf, Refused } from '../lib/core/refusal.js';
import { printableLines } from '../lib/core/text.js';
import { formatRefusal } from '../lib/view/verdicts/format-refusal.js';
import { commandNames, isReserved } from './command-names.js';
import { EXIT_REFUSED, EXIT_USAGE } from './exit-status.js';
import { FIRST_COMMANDS, helpGroupOf, inHelpOrder, OTHER_COMMANDS } from './help.js';
import { guardArguments } from './options.js';

interface CommandModule {
  define(command: Command): void;
}

/** The other commands are left out of the list alone, so that a mistyped name is still matched against them all. */
function shortenHelp(program: Command): void {
  const first = program.commands.filter((command) => FIRST_COMMANDS.includes(command.name()));
  program.addHelpText('after', '\n`dehub help COMMAND` explains one, and `dehub help all` lists the rest.');
  program.configureHelp({
    ...program.configureHelp(),
    formatHelp: (command, help) =>
      Help.prototype.formatHelp.call(help, command, Object.assign(help, { visibleCommands: () => first })),
  });
}

/** With `isBrief`, its help lists only the first commands to learn. */
export async function buildProgram(names: string[], version: string, isBrief = false): Promise<Command> {
  const program = new Command('dehub')
    .description('A git server that rejects every commit it cannot verify, and the tools to make and check commits.')
    .version(version, '--version')
    .enablePositionalOptions()
    .showHelpAfterError('(add --help for usage)')
    .configureOutput({ outputError: (text, write) => write(printableLines(text)) })
    .exitOverride();
  for (const name of inHelpOrder(names)) {
    const module = (await import(`./commands/${name}.js`)) as CommandModule;
    module.define(program.command(name).helpGroup(helpGroupOf(name)));
  }
  // Set last, so that the commands do not inherit it: only this long list leaves the arguments out.
  program.commandsGroup(OTHER_COMMANDS).helpCommand(true);
  program.configureHelp({ subcommandTerm: (command) => command.name() });
  if (isBrief) shortenHelp(program);
  return guardArguments(program);
}

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_USAGE;
  if (error instanceof Refused) process.stderr.write(formatRefusal(error.refusal));
  else process.stderr.write(`dehub: ${printableLines(messageOf(error))}\n`);
  return error instanceof UsageError ? EXIT_USAGE : EXIT_REFUSED;
}

/** Runs one command line, and sets `process.exitCode` if it fails. Tests call it many times in one process. */
export async function run(args: string[], version: string): Promise<void> {
  const names = commandNames();
  const asked = names.filter((name) => name === args[0]);
  try {
    const status = isReserved(args[0] ?? 'help')
      ? undefined
      : await (await import('./command-plugins.js')).runCommandPlugin(args);
    if (status === undefined) {
      const wantsAll = args.join(' ') === 'help all';
      const program = await buildProgram(asked.length > 0 ? asked : names, version, !wantsAll);
      await program.parseAsync(wantsAll ? ['--help'] : args, { from: 'user' });
    } else {
      process.exitCode = status;
    }
  } catch (error) {
    process.exitCode = report(error);
  }
}
