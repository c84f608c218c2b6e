import { refuse } from '../refusal.js';
import { quoted } from '../text.js';
import { emptyTreeLike } from './ids.js';

export const MODE = { folder: 0o40000, file: 0o100644, executable: 0o100755, link: 0o120000, submodule: 0o160000 };
export const TREE_REMEDY =
  'git itself never writes such a tree. Stage the files with `git add`, and commit them again.';

const MODES = new Set<number>(Object.values(MODE));
const [SPACE, DOT, SLASH, ZERO] = [0x20, 0x2e, 0x2f, 0x30];

/** Where an entry lies in its tree's bytes. The id follows the name's NUL. */
export interface TreeEntry {
  mode: number;
  nameStart: number;
  nameEnd: number;
}

/** The mode that git takes an odd one for, as in trees from before a project adopted dehub. */
function canonicalMode(mode: number): number {
  const type = mode & 0o170000;
  if (type === 0o100000) return mode & 0o100 ? MODE.executable : MODE.file;
  return type === MODE.folder || type === MODE.link ? type : MODE.submodule;
}

/** Git's order, in which a folder's name ends in a slash. It is also the byte order of full paths. */
export function compareEntries(leftBytes: Buffer, left: TreeEntry, rightBytes: Buffer, right: TreeEntry): number {
  let [leftAt, rightAt] = [left.nameStart, right.nameStart];
  while (leftAt < left.nameEnd && rightAt < right.nameEnd && leftBytes[leftAt] === rightBytes[rightAt]) {
    leftAt++;
    rightAt++;
  }
  const leftByte = leftAt === left.nameEnd && left.mode === MODE.folder ? SLASH : (leftBytes[leftAt] as number);
  const rightByte = rightAt === right.nameEnd && right.mode === MODE.folder ? SLASH : (rightBytes[rightAt] as number);
  return leftByte - rightByte;
}

/** A tree object, with its entries in git's order. One that could be read in two ways is refused at once. */
export class Tree {
  readonly bytes: Buffer;
  readonly idBytes: number;
  readonly entries: TreeEntry[] = [];
  /** Why a change may not introduce this tree. */
  fault: string | undefined;

  constructor(id: string, bytes: Buffer) {
    this.bytes = bytes;
    this.idBytes = id.length / 2;
    const emptyTree = emptyTreeLike(id);
    const emptyTreeStart = Number.parseInt(emptyTree.slice(0, 2), 16);
    let sorted = true;
    for (let at = 0, previous: TreeEntry | undefined; at < bytes.length; ) {
      const entry = this.#readEntry(id, at);
      if (previous && compareEntries(bytes, previous, bytes, entry) >= 0) sorted = false;
      if (entry.mode === MODE.folder && bytes[entry.nameEnd + 1] === emptyTreeStart && this.id(entry) === emptyTree) {
        this.fault ??= `${this.#show(entry)} is an empty folder`;
      }
      this.entries.push(entry);
      previous = entry;
      at = entry.nameEnd + 1 + this.idBytes;
    }
    if (!sorted) {
      this.fault ??= 'its entries are not sorted';
      this.entries.sort((left, right) => compareEntries(bytes, left, bytes, right));
    }
    this.#checkUnique(id, sorted);
  }

  /** The name's bytes, one character each. */
  name(entry: TreeEntry): string {
    return this.bytes.toString('latin1', entry.nameStart, entry.nameEnd);
  }

  id(entry: TreeEntry): string {
    return this.bytes.toString('hex', entry.nameEnd + 1, entry.nameEnd + 1 + this.idBytes);
  }

  find(name: Buffer): TreeEntry | undefined {
    const terminated = Buffer.concat([name, Buffer.of(0)]);
    if (name.includes(0) || name.includes(SLASH)) return undefined;
    const search = (mode: number): TreeEntry | undefined =>
      this.#search(terminated, { mode, nameStart: 0, nameEnd: name.length });
    return search(MODE.file) ?? search(MODE.folder);
  }

  #search(bytes: Buffer, wanted: TreeEntry): TreeEntry | undefined {
    for (let low = 0, high = this.entries.length; low < high; ) {
      const middle = (low + high) >>> 1;
      const entry = this.entries[middle] as TreeEntry;
      const order = compareEntries(this.bytes, entry, bytes, wanted);
      if (order === 0) return entry;
      if (order < 0) low = middle + 1;
      else high = middle;
    }
    return undefined;
  }

  #readEntry(id: string, start: number): TreeEntry {
    const { bytes } = this;
    let [at, mode] = [start, 0];
    for (let digit = (bytes[at] ?? 0) - ZERO; digit >= 0 && digit < 8; digit = (bytes[++at] ?? 0) - ZERO) {
      mode = mode * 8 + digit;
    }
    const readable = bytes[at] === SPACE && at > start && at - start <= 7;
    const nameStart = ++at;
    while (at < bytes.length && bytes[at] !== 0 && bytes[at] !== SLASH) at++;
    if (bytes[at] === SLASH) refuse('tree-invalid', `A name in tree ${id} holds a slash.`, TREE_REMEDY);
    if (!readable || at === nameStart || at + this.idBytes >= bytes.length) {
      refuse('tree-invalid', `Tree ${id} is malformed, or has an empty name.`, TREE_REMEDY);
    }
    const entry = { mode, nameStart, nameEnd: at };
    if (!MODES.has(mode) || bytes[start] === ZERO) {
      this.fault ??= `${this.#show(entry)} has the mode ${bytes.toString('latin1', start, nameStart - 1)}`;
      entry.mode = canonicalMode(mode);
    }
    if (bytes[nameStart] === DOT && at - nameStart <= 4 && /^\.(\.|git)?$/i.test(this.name(entry))) {
      this.fault ??= `it has an entry called ${this.#show(entry)}`;
    }
    return entry;
  }

  /** A file and a folder of one name need not be neighbours: `a`, `a.txt`, `a/`. */
  #checkUnique(id: string, sorted: boolean): void {
    const { bytes, entries } = this;
    for (let at = 1; at < entries.length; at++) {
      const entry = entries[at] as TreeEntry;
      if (sorted && entry.mode !== MODE.folder) continue;
      const previous = entries[at - 1] as TreeEntry;
      const asFile = { mode: MODE.file, nameStart: entry.nameStart, nameEnd: entry.nameEnd };
      const hasTwinFile =
        entry.mode === MODE.folder &&
        compareEntries(bytes, previous, bytes, asFile) >= 0 &&
        this.#search(bytes, asFile);
      if (hasTwinFile || (!sorted && compareEntries(bytes, previous, bytes, entry) === 0)) {
        refuse('tree-invalid', `Tree ${id} has two entries called ${this.#show(entry)}.`, TREE_REMEDY);
      }
    }
  }

  #show(entry: TreeEntry): string {
    return quoted(this.bytes.toString('utf8', entry.nameStart, entry.nameEnd));
  }
}
