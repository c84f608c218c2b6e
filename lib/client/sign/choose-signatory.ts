import { UsageError } from '../../core/errors.js';
import type { Policy } from '../../core/formats/config/types.js';
import type { Clone } from '../../view/git/clone.js';
import { findSigner, SeveralSigners } from '../keys/find-signer.js';
import { readSigningSettings, rememberSigning } from '../keys/settings.js';
import { findSigningKeys, selectPgpKey, selectSshKey } from '../keys/signing-keys.js';
import { commandSignatory } from './command-signatory.js';
import type { Questions } from './dialog.js';
import { type Signatory, signatoryOf } from './signatory.js';

export interface SigningOptions {
  as?: string;
  anonPgpKey?: string;
  anonSshKey?: string;
  signWith?: string;
}

/** Who signs, among the accounts of the policy that will judge the signature. Nothing is signed yet. */
export async function chooseSignatory(
  clone: Clone,
  policy: Policy,
  options: SigningOptions,
  questions: Questions,
): Promise<Signatory> {
  const settings = await readSigningSettings(clone.cwd, clone.env);
  if (options.signWith !== undefined) return commandSignatory(options.signWith, policy, settings, options.as);
  if (options.anonPgpKey !== undefined) return signatoryOf(await selectPgpKey(options.anonPgpKey, settings));
  if (options.anonSshKey !== undefined) return signatoryOf(await selectSshKey(options.anonSshKey, settings));
  const { account, key } = await findSigner(policy, settings, options.as).catch((error: unknown) => {
    if (!(error instanceof SeveralSigners)) throw error;
    if (!questions.chooseAccount) throw new UsageError('answer-needed', error.message);
    return questions.chooseAccount(error.choices);
  });
  if (settings.account === undefined) await rememberSigning(settings, { account });
  return signatoryOf(key, account);
}

/** The fingerprints of all the keys that the user can sign with, whether or not an account lists them. */
export async function keysAtHand({ cwd, env }: Clone): Promise<Set<string>> {
  const keys = await findSigningKeys(await readSigningSettings(cwd, env));
  return new Set(keys.map(({ publicKey }) => publicKey.fingerprint));
}
