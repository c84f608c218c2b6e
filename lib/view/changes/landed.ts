// Whether a total change has reached its destination, or can no longer go there as it is.
import { changeFingerprint } from '../../core/formats/payload/fingerprint.js';
import { diffTrees } from '../../core/store/difference.js';
import { quoted } from '../../core/text.js';
import { listed } from '../rules/words.js';
import { fitOnto } from './conflicts.js';
import { type Destination, predatesUpgrade } from './destination.js';
import type { TotalChange } from './total-change.js';

export interface Progress {
  landed: boolean;
  /** The commit that brought it, where one was found. */
  landedAs?: string;
  /** The first few paths that the destination has changed too. */
  conflicts: string[];
  /** Why, with no such paths, it must still be rebased. A clause. */
  outdated?: string;
}

const MOST_CANDIDATES = 8;

/** No index holds a plain commit's fingerprint. But one that made this difference was among the first to touch its files. */
async function commitThatMade({ repository, id: tip }: Destination, change: TotalChange): Promise<string | undefined> {
  const { start, files, description, fingerprint } = change;
  const [file] = files;
  if (start === undefined || !file) return undefined;
  const touching = [
    '--literal-pathspecs',
    'rev-list',
    '--first-parent',
    '--reverse',
    tip,
    `^${start}`,
    '--',
    file.path,
  ];
  const { stdout } = await repository.tryGit(touching);
  for (const id of stdout.toString().split('\n').slice(0, -1).slice(0, MOST_CANDIDATES)) {
    const { tree, parents } = await repository.commit(id);
    const before = parents[0] && (await repository.commit(parents[0])).tree;
    if (changeFingerprint(description, await diffTrees(repository, before, tree)).equals(fingerprint)) return id;
  }
  return undefined;
}

export async function progressOf(onto: Destination, change: TotalChange): Promise<Progress> {
  const { repository } = onto;
  const { start, files, changes } = change;
  const { conflicts, applied } = await fitOnto(repository, change, (await repository.commit(onto.id)).tree);
  if (onto.version === 1 || start === undefined) return { landed: applied, conflicts: applied ? [] : conflicts };
  const base = await onto.view.newestReached(start, onto.id);
  const touched = (await onto.view.currency(onto.id, files, [base])).ended.get(base);
  if (touched !== undefined || applied) {
    const landedAs = await commitThatMade(onto, change);
    // Through any parent: `git merge` lands a thread as a second one.
    if (landedAs || applied || (await repository.isAncestor(changes.at(-1) as string, onto.id)))
      return { landed: true, landedAs, conflicts: [] };
  }
  const isOld = await predatesUpgrade(onto, start);
  return {
    landed: false,
    conflicts,
    outdated: isOld ? upgradeClause(onto.name) : touched && `${onto.name} has changed its files and changed them back`,
  };
}

export const upgradeClause = (branch: string): string =>
  `${branch} has moved to version 2 of the protocol since the thread began`;

/** Why the change must be rebased, as a clause, if it must. At most `most` paths are named. */
export function obstacleIn(
  { conflicts, outdated }: Progress,
  branch: string,
  most = conflicts.length,
): string | undefined {
  if (conflicts.length === 0) return outdated;
  const paths = [...conflicts.slice(0, most).map(quoted), ...(conflicts.length > most ? ['more'] : [])];
  return `${branch} has changed ${listed(paths, 'and')} too`;
}
