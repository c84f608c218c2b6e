// The list from which `git log --show-signature` names SSH signers: see "ALLOWED SIGNERS" in ssh-keygen(1).

import { join } from 'node:path';
import type { Policy } from '../../core/formats/config/types.js';
import type { Repository } from '../../core/store/repository.js';
import { writeWhole } from '../../core/write-whole.js';

export const allowedSignersPath = ({ commonDir }: Repository): string => join(commonDir, 'dehub-allowed-signers');

/** ssh-keygen reads a principal as a list of patterns, so all else is spelled as in a URL. */
function principalOf(account: string): string {
  return account.replace(/[^\p{L}\p{N}_.@+-]/gu, (character) =>
    Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}

/** `policy` must be that of a main that has verified. */
export function writeAllowedSigners(repository: Repository, { accounts }: Policy): void {
  const lines = new Map<string, string>();
  for (const { id, keys } of accounts.values()) {
    for (const { sshLine } of keys) {
      // A key that two accounts list signs for the first of them.
      if (sshLine && !lines.has(sshLine)) lines.set(sshLine, `${principalOf(id)} namespaces="git" ${sshLine}\n`);
    }
  }
  const heading = '# `dehub fetch` and `dehub pull` replace this file with the SSH keys of verified main.\n';
  writeWhole(allowedSignersPath(repository), heading + [...lines.values()].join(''));
}
