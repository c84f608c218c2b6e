import type { ChangedFile } from '../../core/formats/config/types.js';
import { MODE } from '../../core/store/tree.js';

const KINDS = new Map([
  [MODE.executable, 'executable'],
  [MODE.link, 'symbolic link'],
  [MODE.submodule, 'submodule'],
]);

/** One line for a changed file, which leaves no change of mode unsaid. Escape it before showing it. */
export function fileLine({ path, oldMode, newMode }: ChangedFile): string {
  const verb = oldMode === 0 ? 'added' : newMode === 0 ? 'deleted' : 'changed';
  const kind = KINDS.get(newMode) ?? (oldMode !== 0 && newMode !== 0 && oldMode !== newMode ? 'plain file' : undefined);
  const note = kind && (oldMode === 0 || oldMode === newMode ? ` (${kind})` : ` (now: ${kind})`);
  return `${verb.padEnd(8)}${path}${note ?? ''}`;
}
