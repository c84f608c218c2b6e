import type { SetUp } from '../../lib/client/setup/set-up.js';

const HOW_TO_JOIN = [
  'No account lists a key of yours, so git will not sign here. To join, send a member your public key, such as',
  '~/.ssh/id_ed25519.pub. Once they have added it (`dehub account add ID --key FILE`), run `dehub pull`.',
];

export const pinLine = (pinned: string): string =>
  `Moved the pin to ${pinned}, where the project went to version 2 of the protocol.`;

/** Nothing if nothing changed, unless the user `asked` for the set-up. */
export function setUpLines(setUp: SetUp | undefined, asked = false): string[] {
  if (!setUp) return [];
  const { settings, signer, problem, pinned } = setUp;
  const lines = settings.map(({ name, value }) => `  ${name} = ${value}`);
  if (lines.length > 0) lines.unshift("Set in this clone's own git config (`dehub setup --undo` takes it back):");
  const isNews = asked || settings.length > 0;
  if (problem) lines.push(...`The set-up of git is not finished. ${problem}`.split('\n'), 'Then run `dehub setup`.');
  else if (isNews && !signer) lines.push(...HOW_TO_JOIN);
  else if (isNews && signer) {
    lines.push(`git signs your commits and tags as ${signer.account}.`);
    if (signer.kind === 'pgp' && !process.env.GPG_TTY)
      lines.push('If your key has a passphrase, gpg needs `export GPG_TTY=$(tty)` to ask for it.');
  }
  return pinned ? [...lines, pinLine(pinned)] : lines;
}
