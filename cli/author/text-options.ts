import type { Command } from 'commander';
import { repeatable } from '../options.js';

export interface TextOptions {
  message?: string[];
  descr?: string;
  comment?: string;
  file?: string;
  edit?: boolean;
}

export function addTextOptions(command: Command, what: string): Command {
  return command
    .option('-m, --message <text>', `${what}; each further -m adds a paragraph`, repeatable)
    .option('-F, --file <file>', 'read that text from a file, or with - from standard input');
}
