// Questions about a policy's accounts and their keys.

import type { Account, Policy, Signer } from '../../core/formats/config/types.js';

/** For trying the rules out. */
export const accountSigner = (account: string): Signer => ({ kind: 'account', account, key: `key of ${account}` });

export const accountsWithKeys = ({ accounts }: Policy): string[] =>
  [...accounts.values()].filter(({ keys }) => keys.length > 0).map(({ id }) => id);

/** In version 2, only a PGP or SSH key can make the git signature that puts a commit on a branch. */
export const canLand = ({ keys }: Account): boolean => keys.some(({ kind }) => kind !== 'plugin');

export const hasOnlyPlugins = (account: Account): boolean => account.keys.length > 0 && !canLand(account);

export const listsKey = (account: Account | undefined, key: string | undefined): boolean =>
  account?.keys.some(({ fingerprint }) => fingerprint === key) ?? false;
