import { type Command, Option } from 'commander';
import { repeatable } from '../options.js';

/** The flags of every command that signs. */
export function addSigningOptions(command: Command): Command {
  const anonymous = (flags: string, text: string, other: string): Option =>
    new Option(flags, `sign without an account, ${text}`).conflicts(['as', 'signWith', other]);
  return command
    .option('--as <account>', 'the account to sign as (default: found from your keys, then kept in dehub.account)')
    .option('--sign-with <command>', 'sign for a signifier plugin: a shell command from fingerprint to signature')
    .addOption(anonymous('--anon-pgp-key <key>', 'with this key: anything that gpg can select by', 'anonSshKey'))
    .addOption(anonymous('--anon-ssh-key <file>', 'with this SSH key', 'anonPgpKey'));
}

export interface TextOptions {
  message?: string[];
  descr?: string;
  comment?: string;
  file?: string;
  edit?: boolean;
  signoff?: boolean;
}

export function addTextOptions(command: Command, what: string): Command {
  return command
    .option('-m, --message <text>', `${what}; each further -m adds a paragraph`, repeatable)
    .option('-F, --file <file>', 'read that text from a file, or with - from standard input');
}
