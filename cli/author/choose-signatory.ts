import { commandSignatory } from '../../lib/author/command-signatory.js';
import { type Signatory, signatoryOf } from '../../lib/author/signatory.js';
import type { Clone } from '../../lib/git/clone.js';
import type { Policy } from '../../lib/policy/types.js';
import { findSigner, SeveralSigners } from '../../lib/signing/find-signer.js';
import { readSigningSettings, rememberSigning } from '../../lib/signing/settings.js';
import { selectPgpKey, selectSshKey } from '../../lib/signing/signing-keys.js';
import { choose } from '../terminal/prompt.js';
import type { SigningOptions } from './signing-options.js';

/** Who signs, among the accounts of the policy that will judge the signature. Nothing is signed yet. */
export async function chooseSignatory(clone: Clone, policy: Policy, options: SigningOptions): Promise<Signatory> {
  const settings = await readSigningSettings(clone.cwd);
  if (options.signWith !== undefined) return commandSignatory(options.signWith, policy, settings, options.as);
  if (options.anonPgpKey !== undefined) return signatoryOf(await selectPgpKey(options.anonPgpKey, settings));
  if (options.anonSshKey !== undefined) return signatoryOf(await selectSshKey(options.anonSshKey, settings));
  const { account, key } = await findSigner(policy, settings, options.as).catch((error: unknown) => {
    if (!(error instanceof SeveralSigners)) throw error;
    return choose('Sign as which account?', error.choices, (choice) => choice.account, error.message);
  });
  if (settings.account === undefined) await rememberSigning(settings, { account });
  return signatoryOf(key, account);
}
