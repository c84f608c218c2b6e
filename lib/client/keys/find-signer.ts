// Which account of a policy the user can sign as.

import { DehubError } from '../../core/errors.js';
import type { Account, Policy } from '../../core/formats/config/types.js';
import { commaList, quoted } from '../../core/text.js';
import { hasAddress } from './program-signer.js';
import { signingKeyFor, signingKeysAmong } from './signing-keys.js';
import type { SigningKey, SigningSettings } from './types.js';

export interface AccountSigner {
  account: string;
  key: SigningKey;
}

/** The keys at hand belong to several accounts. On a terminal, ask which of `choices` is meant. */
export class SeveralSigners extends DehubError {
  readonly choices: AccountSigner[];

  constructor(choices: AccountSigner[]) {
    super(
      'ambiguous',
      `Your keys belong to several accounts: ${commaList(choices.map(({ account }) => account))}. Choose one with --as ID.`,
    );
    this.choices = choices;
  }
}

const WHERE =
  'dehub looks in gpg, ssh-agent, ~/.ssh, user.signingkey and gpg.ssh.defaultKeyCommand; for a key elsewhere, run `git config dehub.signingKey PATH`.';

/** Every account that has a key at hand, with its best key. */
export async function signersAtHand(policy: Policy, settings: SigningSettings): Promise<AccountSigner[]> {
  const accounts = [...policy.accounts.values()];
  const atHand = await signingKeysAmong(
    accounts.flatMap(({ keys }) => keys),
    settings,
  );
  return accounts.flatMap(({ id, keys }) => {
    const key = atHand.find(({ publicKey }) => keys.includes(publicKey));
    return key ? [{ account: id, key }] : [];
  });
}

async function signerOf({ id, keys }: Account, settings: SigningSettings): Promise<AccountSigner> {
  const key = await signingKeyFor(keys, settings);
  if (key) return { account: id, key };
  if (keys.length === 0)
    throw new DehubError('key-unusable', `Account ${quoted(id)} has no usable key. \`dehub check\` says why.`);
  if (keys.every(({ kind }) => kind === 'plugin'))
    throw new DehubError(
      'key-unusable',
      `Account ${quoted(id)} signs through a plugin. Give the program that signs: --sign-with COMMAND.`,
    );
  const subkeys = keys.some(({ kind }) => kind === 'pgp')
    ? ' A new PGP subkey counts only once the repository holds it.'
    : '';
  const ids = commaList(keys.map((listed) => listed.id));
  throw new DehubError('key-unusable', `You have no secret key of account ${quoted(id)} (${ids}). ${WHERE}${subkeys}`);
}

/** The account given (`--as`), or else the one that the clone remembers, or else the only one with a key at hand. */
export async function findSigner(policy: Policy, settings: SigningSettings, as?: string): Promise<AccountSigner> {
  const id = as ?? settings.account;
  const known = `The accounts here are: ${commaList(policy.accounts.keys())}.`;
  if (id !== undefined) {
    const account = policy.accounts.get(id);
    if (account) return signerOf(account, settings);
    const next = as === undefined ? ' That name is from `git config dehub.account`: change it, or give --as ID.' : '';
    throw new DehubError('not-found', `There is no account ${quoted(id)}. ${known}${next}`);
  }
  const all = await signersAtHand(policy, settings);
  const preferred = all.filter(({ key }) => key.preferred);
  const { committerAddress: address } = settings;
  const committers = all.filter(({ key }) => address && hasAddress(key.publicKey, address));
  const choices = [preferred, committers].find(({ length }) => length > 0) ?? all;
  if (choices.length > 1) throw new SeveralSigners(choices);
  if (choices[0]) return choices[0];
  throw new DehubError(
    'key-unusable',
    `None of your keys belongs to an account. ${known}\n${WHERE}\nAsk a member to add your key, or sign without an account: --anon-pgp-key KEY or --anon-ssh-key FILE.`,
  );
}
