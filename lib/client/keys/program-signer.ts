// A `gpg.program` that has no keyring to list, such as a client of a signing service. It is called as git calls it.

import { DehubError } from '../../core/errors.js';
import { readArmor } from '../../core/keys/armor.js';
import type { PublicKey } from '../../core/keys/types.js';
import { ownSignature } from './gpg-signer.js';
import { lastWords, runTool, withTerminal } from './run-tool.js';
import type { SigningKey, SigningSettings } from './types.js';

/** Whether one of the key's user ids has this mail address. */
export const hasAddress = ({ kind, labels }: PublicKey, address: string): boolean =>
  kind === 'pgp' && labels.some((label) => `<${label}>`.toLowerCase().includes(`<${address.toLowerCase()}>`));

function isSelected(key: PublicKey, selector: string): boolean {
  const id = /^(?:0x)?[0-9a-f]*([0-9a-f]{16})!?$/i.exec(selector)?.[1];
  return key.kind === 'pgp' && (id ? key.answersTo(id) : hasAddress(key, selector.replace(/^.*<|>$/g, '')));
}

/** Those of the `listed` keys that git's settings name, by an id or an address. */
export function programSigningKeys(settings: SigningSettings, listed: readonly PublicKey[]): SigningKey[] {
  const { gpgProgram, cwd, env, signingKey: selector = settings.committerAddress ?? '' } = settings;
  const signingKeyOf = (publicKey: PublicKey): SigningKey => ({
    kind: 'pgp',
    id: publicKey.id,
    label: `PGP ${publicKey.algorithm} ${publicKey.id} (through ${gpgProgram})`,
    selector,
    // Nothing shows that the program has the key, so one that is surely at hand comes first.
    preferred: false,
    expired: false,
    publicKey,
    exportPublicKey: () =>
      Promise.reject(new DehubError('key-unusable', `${gpgProgram} cannot export a key. Sign as an account.`)),
    async sign(input) {
      const { ok, stdout, stderr } = await withTerminal(env, (terminal) =>
        runTool(gpgProgram, ['--status-fd=2', '-bsau', selector], { cwd, env, input, terminal }),
      );
      if (ok) return ownSignature(readArmor(stdout.toString()).body, input, publicKey, publicKey.id);
      const next = 'Check that `git commit -S` works.';
      throw new DehubError('signing-failed', `${gpgProgram} did not sign (${lastWords(stderr)}). ${next}`);
    },
  });
  return listed.filter((key) => isSelected(key, selector)).map(signingKeyOf);
}
