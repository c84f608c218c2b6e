// Which branches and tags an existing repository keeps when it adopts dehub, and under which names.
import { DehubError } from '../../../core/errors.js';
import { LIMITS } from '../../../core/limits.js';
import { refNameFault } from '../../../core/rules/admission/ref-rules.js';
import { keepingLine } from '../../../core/rules/history/kept.js';
import { BRANCHES, foldersOf, MAIN_REF, shortName, TAGS } from '../../../core/store/refs.js';
import { plural, quoted } from '../../../core/text.js';
import type { Clone } from '../../../view/git/clone.js';
import { branchNamesIn, readTips, type Tips } from '../../../view/git/tips.js';
import { isInTheWayOfReviews, requireRoomForReviews } from '../../config/edit/version-2.js';
import type { Head } from '../init/repository.js';

interface KeptRef {
  ref: string;
  id: string;
  /** Why its name or its value may not be what the user expects. */
  note?: string;
}

export interface OldRefs {
  /** The commit that main goes on from. */
  trunk: string;
  kept: KeptRef[];
  /** No remote takes these names. */
  leftOut: { ref: string; reason: string }[];
}

const ROOM_FOR_THE_REST = 200;

/** Refs that git can store side by side: no name may be another's folder. */
class Names {
  readonly #refs = new Set<string>();
  readonly #folders = new Set<string>();

  /** Says whether the name was free. */
  claim(ref: string): boolean {
    const folders = foldersOf(ref);
    if (this.#folders.has(ref) || [ref, ...folders].some((name) => this.#refs.has(name))) return false;
    if (ref.startsWith(BRANCHES) && isInTheWayOfReviews(ref.slice(BRANCHES.length))) return false;
    this.#refs.add(ref);
    for (const folder of folders) this.#folders.add(folder);
    return true;
  }

  claimLike(ref: string, ending: string): string {
    const prefix = ref.startsWith(TAGS) ? TAGS : BRANCHES;
    const flat = prefix + ref.slice(prefix.length).replaceAll('/', '-');
    for (let serial = 1; ; serial++) {
      for (const stem of [ref, flat]) {
        const name = `${stem}-${ending}${serial === 1 ? '' : `-${serial}`}`;
        if (this.claim(name)) return name;
      }
    }
  }
}

interface Candidate extends KeptRef {
  /** What its name gains if that is taken. */
  ending: 'local' | 'old';
}

/** `inPlace` says that the old remote is the destination, where a ref that exists cannot move. */
async function unite(clone: Clone, local: Tips, remote: Tips, inPlace: boolean): Promise<Candidate[]> {
  const holds = (older: string, newer: string): Promise<boolean> => clone.repository.isAncestor(older, newer);
  // The old remote's come first, and so keep their names: other people have those.
  const all = new Map([...remote].map(([ref, id]): [string, Candidate] => [ref, { ref, id, ending: 'old' }]));
  const others: Candidate[] = [];
  // Without a fetch, nothing is known of the old remote's tags.
  const knowsTags = [...remote.keys()].some((ref) => ref.startsWith(TAGS));
  for (const [ref, id] of local) {
    const theirs = all.get(ref);
    const isBranch = ref.startsWith(BRANCHES);
    if (theirs?.id === id) continue;
    if (theirs && isBranch && (await holds(id, theirs.id))) theirs.note = "the old remote's, which is ahead of yours";
    else if (theirs && isBranch && !inPlace && (await holds(theirs.id, id)))
      Object.assign(theirs, { id, note: 'yours, with commits that the old remote lacks' });
    else
      others.push({
        ref,
        id,
        ending: 'local',
        ...(!theirs && (isBranch ? remote.size > 0 : knowsTags) && { note: 'only in this clone' }),
      });
  }
  return [...all.values(), ...others];
}

export async function planOldRefs(
  clone: Clone,
  head: Head & { parent: string },
  remote: Tips,
  inPlace: boolean,
): Promise<OldRefs> {
  const { repository } = clone;
  const trunkRef = BRANCHES + head.branch;
  const local = await readTips(repository, [BRANCHES, TAGS]);
  local.delete(trunkRef);
  const theirs = new Map(remote);
  let trunk = head.parent;
  for (const [ref, id] of [...remote].filter(([name]) => name === trunkRef || name === MAIN_REF)) {
    if (await repository.isAncestor(trunk, id)) trunk = id;
    // In place, the old master stays where it is, and would be refused unless it were kept.
    if ((ref === MAIN_REF || !inPlace) && (await repository.isAncestor(id, trunk))) theirs.delete(ref);
  }
  const plan: OldRefs = { trunk, kept: [], leftOut: [] };
  const names = new Names();
  names.claim(MAIN_REF);
  const displaced: Candidate[] = [];
  for (const candidate of await unite(clone, local, theirs, inPlace)) {
    const { ending: _, ...kept } = candidate;
    const reason = refNameFault(kept.ref);
    if (reason) plan.leftOut.push({ ref: kept.ref, reason });
    else if (names.claim(kept.ref)) plan.kept.push(kept);
    else displaced.push(candidate);
  }
  for (const { ref, id, ending } of displaced) {
    const name = shortName(ref);
    const why = isInTheWayOfReviews(name) ? 'that name is for reviews' : 'another has that name';
    plan.kept.push({
      ref: names.claimLike(ref, ending),
      id,
      note: `${ending === 'local' ? 'your' : "the old remote's"} ${name}: ${why}`,
    });
  }
  plan.kept.sort((left, right) => (left.ref < right.ref ? -1 : 1));
  const bytes = plan.kept.reduce((sum, { ref, id }) => sum + Buffer.byteLength(keepingLine(id, ref)) + 1, 0);
  if (bytes < LIMITS.messageBytes - ROOM_FOR_THE_REST) return plan;
  throw new DehubError(
    'limit-exceeded',
    `The prime commit lists every branch and tag in at most 1 MiB, and these ${plural(plan.kept.length, 'ref')} need more. In a copy of the repository, delete those that can go, and run this there with --no-fetch.`,
  );
}

/** What stays at a destination that has the old history, and is not kept, could never be verified. */
export function requireAllKept(there: Tips, { kept }: OldRefs, remote: string | undefined): void {
  const names = branchNamesIn(there);
  requireRoomForReviews(names.map((name) => ({ name, remote })));
  const values = new Map(kept.map(({ ref, id }) => [ref, id]));
  const [lost] = [...there].find(([ref, id]) => ref !== MAIN_REF && !refNameFault(ref) && values.get(ref) !== id) ?? [];
  if (lost === undefined) return;
  throw new DehubError(
    'already-exists',
    `That address has this history, and also ${quoted(lost)}, which would not be kept. Make it your origin (git remote set-url origin URL) and let this fetch from it, or choose an empty one.`,
  );
}
