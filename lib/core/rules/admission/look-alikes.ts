// Names that can pass for one another (docs/protocol.md, "Admission", rule 1). `git clone --branch v1` prefers a branch
// to the tag of that name, and many file systems take `Release/1` for `release/1`.
import type { Version } from '../../formats/config/types.js';
import { foldersOf, REVIEWS, shortName, TAGS } from '../../store/refs.js';
import { quoted } from '../../text.js';

/** What is left of one part of a name if letter case, Unicode form and invisible characters are ignored. */
function folded(part: string): string {
  if (/^[!-~]*$/.test(part)) return part.toLowerCase();
  const plain = (text: string): string => text.normalize('NFKD').replace(/\p{Default_Ignorable_Code_Point}/gu, '');
  // Through upper case too, so that "ß" and "ss" meet, as do the two lower-case sigmas.
  return plain(plain(part).toLowerCase().toUpperCase().toLowerCase());
}

// No part can hold a space, while folding may make a slash out of another character.
const keyOf = (name: string): string => name.split('/').map(folded).join(' ');

const kindOf = (ref: string): string => (ref.startsWith(TAGS) ? 'tag' : 'branch');

/** The branches and tags of one repository, by their full names. */
export class LookAlikes {
  readonly #byName = new Map<string, string[]>();
  /** Every ref and every folder of refs, with the spellings that it has. */
  readonly #byPath = new Map<string, Set<string>>();

  constructor(refs: Iterable<string>) {
    for (const ref of refs) this.add(ref);
  }

  add(ref: string): void {
    const name = keyOf(shortName(ref));
    this.#byName.set(name, [...(this.#byName.get(name) ?? []), ref]);
    for (const path of [...foldersOf(ref), ref]) {
      const key = keyOf(path);
      this.#byPath.set(key, (this.#byPath.get(key) ?? new Set<string>()).add(path));
    }
  }

  /** Another ref whose whole name can pass for this one's, whether it is a branch or a tag. */
  twinOf(ref: string): string | undefined {
    return this.#byName.get(keyOf(shortName(ref)))?.find((other) => other !== ref);
  }

  /** Why a new ref of this name would make a pair, if it would. A spelling of a folder that is in use makes none. */
  faultOf(ref: string): string | undefined {
    const twin = this.twinOf(ref);
    if (twin) return `Its name can pass for that of the ${kindOf(twin)} ${quoted(shortName(twin))}.`;
    for (const path of [...foldersOf(ref), ref]) {
      const spellings = this.#byPath.get(keyOf(path));
      const [other] = spellings && !spellings.has(path) ? spellings : [];
      if (other !== undefined)
        return `${quoted(shortName(path))} differs from ${quoted(shortName(other))}, which is in use, only in letter case or Unicode form.`;
    }
    return undefined;
  }
}

/** In a clone, git would read such a tag's name as that of a branch. */
const QUALIFIERS = ['heads', 'remotes', 'tags', 'origin'];

/** Why a new ref may not have this name, whatever other refs there are. */
export function reservedNameFault(ref: string, version: Version): string | undefined {
  const name = shortName(ref);
  const [first = '', ...rest] = name.split('/').map(folded);
  if (first === 'head') return "In a clone, this name would be in the way of git's own origin/HEAD.";
  const isTag = ref.startsWith(TAGS);
  if (isTag && QUALIFIERS.includes(first) && (rest.length > 0 || first === 'origin'))
    return 'In a clone, git could take this name for a branch.';
  // It would stand in the way of later reviews, and a tag can never be deleted.
  if (version === 2 && `${first}/` === REVIEWS && (isTag || !name.startsWith(REVIEWS)))
    return `This name can pass for one under ${REVIEWS}, where reviews are kept.`;
  return undefined;
}
