// How keys and warnings are shown, to people and in JSON.

import type { SavedEdit } from '../../lib/client/config/save.js';
import { placeOf } from '../../lib/core/formats/config/mistake.js';
import type { PublicKey } from '../../lib/core/keys/types.js';
import { quoted, shellWord } from '../../lib/core/text.js';
import type { Warning } from '../../lib/view/rules/lint/warning.js';

export function keyData({ kind, id, fingerprint, algorithm, labels, expires }: PublicKey): object {
  return { kind, id, fingerprint, algorithm, labels, expires: expires?.toISOString() ?? null };
}

export function keyLine({ kind, id, fingerprint, algorithm, labels, expires }: PublicKey): string {
  const until = expires && `(${expires > new Date() ? 'expires' : 'expired'} ${expires.toISOString().slice(0, 10)})`;
  const name = kind === 'plugin' ? id : `${kind.toUpperCase()} ${algorithm} ${fingerprint}`;
  return [name, ...labels.slice(0, 3).map(quoted), until].filter(Boolean).join(' ');
}

export function warningLines({ code, line, problem, advice }: Warning): string[] {
  return [`warning [${code}] ${placeOf(line)}: ${problem}`, `  ${advice}`];
}

export function closingLines({ changed, warnings, route }: SavedEdit, description: string): string[] {
  if (changed.length === 0) return ['Nothing was changed.'];
  const commit = `commit -m ${shellWord(description)}`;
  const next =
    route === 'dehub-commit'
      ? `dehub ${commit}`
      : `git ${commit} && ${route === 'push' ? 'git push' : 'dehub propose'}`;
  return [...warnings.flatMap(warningLines), `The change is staged. It counts once it is on main: ${next}`];
}
