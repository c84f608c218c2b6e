// Which commit of a first-parent line brought each line of a file. `git blame` is not asked, because it follows
// renames, and takes hints from files and settings that whoever wrote the lines may control.
import { diffArrays } from 'diff';
import { MODE } from '../../../lib/core/store/tree.js';
import { readContent } from '../text/content.js';
import type { Page } from './context.js';
import { changeIn, commitsTouching, type Located, type PathChange } from './paths.js';

export interface Origins {
  /** A commit for each line; undefined for a line that was not traced. */
  commits: (string | undefined)[];
  /** If lines are left, a commit that has them all already, and from which to look further. */
  resumeAt?: string;
}

const MOST_CHANGES = 500;
const LOOKING_MS = 8000;
const READING_MS = 6000;

/** A carriage return stays part of its line, so whoever changes a line's ending answers for the line. */
export const linesIn = (text: string): string[] => (text === '' ? [] : text.replace(/\n$/, '').split('\n'));

/** For each line of `after` that `before` has too, its place there. */
function keptLines(before: readonly string[], after: readonly string[]): Map<number, number> {
  // A line that only one side has cannot match, and a rewritten file is quick to compare without those.
  const shared = (own: readonly string[], other: Set<string>): number[] =>
    [...own.keys()].filter((at) => other.has(own[at] as string));
  const [old, fresh] = [shared(before, new Set(after)), shared(after, new Set(before))];
  const kept = new Map<number, number>();
  let [oldAt, newAt] = [0, 0];
  for (const { added, removed, count } of diffArrays(
    old.map((at) => before[at]),
    fresh.map((at) => after[at]),
  )) {
    for (let at = 0; at < count && !added && !removed; at++)
      kept.set(fresh[newAt + at] as number, old[oldAt + at] as number);
    if (!added) oldAt += count;
    if (!removed) newAt += count;
  }
  return kept;
}

/** Undefined if the file was too large to read. What was not text of the same kind had none of today's lines. */
async function linesBefore({ repository }: Page, { before, after }: PathChange): Promise<string[] | undefined> {
  const kindOf = (mode: number | undefined): number | undefined => (mode === MODE.executable ? MODE.file : mode);
  if (!before || kindOf(before.mode) !== kindOf(after?.mode)) return [];
  const content = await readContent(repository, before.id);
  if (content.kind === 'too-large') return undefined;
  return content.kind === 'text' ? linesIn(content.text) : [];
}

/** Traces the first `count` of the file's `lines`. */
export async function lineOrigins(page: Page, file: Located, lines: string[], count: number): Promise<Origins> {
  const { records } = await commitsTouching(page.repository, file, { most: MOST_CHANGES, ms: LOOKING_MS });
  const deadline = performance.now() + READING_MS;
  const origins: Origins = { commits: Array(count).fill(undefined) };
  // Each line that is still to be traced: its place in `version`, and its place in the file as it is shown.
  let open = [...origins.commits.keys()].map((at): [number, number] => [at, at]);
  let [version, blob]: [string[], string | undefined] = [lines, file.id];
  for (const commit of records) {
    if (open.length === 0 || performance.now() > deadline) break;
    const change = await changeIn(page.repository, commit, file.path);
    if (!change) continue;
    // Had git left a change out, its lines would go to these signers.
    if (change.after?.id !== blob) break;
    const older = await linesBefore(page, change);
    const kept = older && page.allowance.spend(() => keptLines(older, version));
    if (!older || !kept) break;
    for (const [at, shown] of open) if (!kept.has(at)) origins.commits[shown] = commit;
    open = open.filter(([at]) => kept.has(at)).map(([at, shown]) => [kept.get(at) as number, shown]);
    [version, blob] = [older, change.before?.id];
    origins.resumeAt = change.parent;
  }
  return open.length > 0 ? origins : { commits: origins.commits };
}
