import { type Command, Option } from 'commander';

export interface SigningOptions {
  as?: string;
  anonPgpKey?: string;
  anonSshKey?: string;
  signWith?: string;
}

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
