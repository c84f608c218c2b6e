// What holds for the arguments of every command: none is empty, and none is dropped unseen.

import type { Command, Option } from 'commander';
import { UsageError } from '../lib/core/errors.js';

/** Collects the values of an option that may be given several times. */
export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** The units of a length of time, such as `90d`. */
export const SECONDS_IN: Readonly<Record<string, number>> = {
  s: 1,
  m: 60,
  h: 3600,
  d: 86_400,
  w: 604_800,
  y: 31_536_000,
};

const takesEmpty = new WeakSet<Option>();

/** Marks an option whose empty value means something, such as "no description". */
export function mayBeEmpty(option: Option): Option {
  takesEmpty.add(option);
  return option;
}

/** An unset shell variable gives an empty argument, which must not pass for a name or for the default. */
function requireText(value: string, name: string): void {
  if (value.trim() === '') throw new UsageError('bad-argument', `${name} is empty. Give it a value, or leave it out.`);
}

function guardOption(command: Command, option: Option): void {
  const name = option.long ?? option.flags;
  let first: string | undefined;
  command.on(`option:${option.name()}`, (value: unknown) => {
    if (typeof value !== 'string') return;
    if (!takesEmpty.has(option)) requireText(value, name);
    first ??= value;
    if (value !== first && !Array.isArray(command.getOptionValue(option.attributeName())))
      throw new UsageError('bad-argument', `${name} is given twice, and takes one value. Leave one out.`);
  });
}

function guardOptions(command: Command): void {
  for (const option of command.options) guardOption(command, option);
  for (const subcommand of command.commands) guardOptions(subcommand);
}

/** A flag before a subcommand's name would be read by nobody, so it is handed on or refused. */
function handOnOptions(parent: Command, command: Command): void {
  for (const option of parent.options) {
    const key = option.attributeName();
    if (parent.getOptionValueSource(key) !== 'cli') continue;
    if (!command.options.some(({ flags }) => flags === option.flags) || command.getOptionValueSource(key) === 'cli')
      throw new UsageError('bad-argument', `${option.long} has no use before "${command.name()}". Leave it out.`);
    command.setOptionValueWithSource(key, parent.getOptionValue(key), 'cli');
  }
}

/** Call it once the program has all its commands. */
export function guardArguments(program: Command): Command {
  guardOptions(program);
  return program.hook('preAction', (_, command) => {
    const { args, registeredArguments: known } = command;
    for (const [at, value] of args.entries())
      requireText(value, `The argument <${(known[at] ?? known.at(-1))?.name()}>`);
    for (let parent = command.parent; parent; parent = parent.parent) handOnOptions(parent, command);
  });
}
