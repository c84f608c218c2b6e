// Answers what a filter plugin asks about the files of the commit that it is judging.
import { DehubError } from '../errors.js';
import type { Act } from '../formats/config/types.js';
import type { ChangedFile } from '../store/difference.js';
import { plural, quoted } from '../text.js';
import type { Reply } from './box/messages.js';
import { BUDGETS } from './budgets.js';
import type { Answerer } from './pool.js';

const SUBMODULE = 0o160000;
const SIZES_AT_ONCE = 512;

const hasContent = (mode: number): boolean => mode !== 0 && mode !== SUBMODULE;
const modeText = (mode: number): string | null => (mode === 0 ? null : mode.toString(8));

export function answererFor(act: Act): Answerer {
  const files: ChangedFile[] = [];

  const blobs = (): NonNullable<Act['blobs']> => {
    if (!act.blobs) throw new DehubError('bad-argument', 'a plugin needs the contents of files, which were not given');
    return act.blobs;
  };
  const sizeOf = (mode: number, id: string): Promise<number> | null => (hasContent(mode) ? blobs().size(id) : null);
  const rowOf = ({ path, oldMode, oldId, newMode, newId }: ChangedFile): Promise<unknown[]> =>
    Promise.all([path, modeText(oldMode), modeText(newMode), sizeOf(oldMode, oldId), sizeOf(newMode, newId)]);

  async function list(): Promise<Reply> {
    files.length = 0;
    for (const file of act.files) {
      if (files.push(file) > BUDGETS.listedFiles) {
        return { failure: `asked for the files of a commit that changes over ${plural(BUDGETS.listedFiles, 'file')}` };
      }
    }
    const rows: unknown[][] = [];
    for (let at = 0; at < files.length; at += SIZES_AT_ONCE) {
      rows.push(...(await Promise.all(files.slice(at, at + SIZES_AT_ONCE).map(rowOf))));
    }
    return { value: JSON.stringify(rows) };
  }

  async function content(file: ChangedFile | undefined, side: 'old' | 'new'): Promise<Reply> {
    if (!file || !hasContent(file[`${side}Mode`])) return { failure: 'tried to read a file that is not there' };
    const bytes = await blobs().read(file[`${side}Id`], BUDGETS.readBytes);
    // A Buffer can be a view of a much larger one, all of which would be copied to the plugin's thread.
    if (bytes !== 'too-large') return { value: new Uint8Array(bytes) };
    return { failure: `tried to read ${quoted(file.path)}, which is over ${BUDGETS.readBytes / 2 ** 20} MiB` };
  }

  return (question) => (question.about === 'files' ? list() : content(files[question.index], question.side));
}
