import { refuse } from '../refusal.js';
import { quoted } from '../text.js';
import { emptyTreeLike } from './ids.js';

export const MODE = { folder: 0o40000, file: 0o100644, executable: 0o100755, link: 0o120000, submodule: 0o160000 };
export const TREE_REMEDY =
  'git itself never writes such a tree. Stage the files with `git add`, and commit them again.';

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

/** By the first byte of an id, in either object format. */
const mayBeEmptyTree = (byte: number | undefined): boolean => byte === 0x4b || byte === 0x6e;

/** Git's order, in which a folder's name ends in a slash. It is also the byte order of full paths. */
export function compareEntries(leftBytes: Buffer, left: TreeEntry, rightBytes: Buffer, right: TreeEntry): number {
  let leftAt = left.nameStart;
  let rightAt = right.nameStart;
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
  readonly objectId: string;
  readonly bytes: Buffer;
  readonly idBytes: number;
  /** Why a change may not introduce this tree. */
  fault: string | undefined;
  // Three numbers for each entry. Thousands of trees are held at a time, and an object an entry kept the collector busy.
  #layout: number[];

  /** `layout` is that of a well-formed tree with the very same modes and names. */
  constructor(id: string, bytes: Buffer, layout?: number[]) {
    this.objectId = id;
    this.bytes = bytes;
    this.idBytes = id.length / 2;
    this.#layout = layout ?? [];
    if (!layout) this.#read();
  }

  #read(): void {
    const { objectId: id, bytes } = this;
    let sorted = true;
    for (let at = 0, previous: TreeEntry | undefined; at < bytes.length; ) {
      const entry = this.#readEntry(id, at);
      if (previous && compareEntries(bytes, previous, bytes, entry) >= 0) sorted = false;
      if (this.#isEmptyFolder(entry)) {
        this.fault ??= `${this.#show(entry)} is an empty folder`;
      }
      this.#layout.push(entry.mode, entry.nameStart, entry.nameEnd);
      previous = entry;
      at = entry.nameEnd + 1 + this.idBytes;
    }
    if (!sorted) {
      this.fault ??= 'its entries are not sorted';
      const entries = this.entries.sort((left, right) => compareEntries(bytes, left, bytes, right));
      this.#layout = entries.flatMap(({ mode, nameStart, nameEnd }) => [mode, nameStart, nameEnd]);
    }
    this.#checkUnique(id, sorted);
  }

  /**
   * Most new trees are an old one with other ids, since most commits only edit files. Gives such a tree without reading
   * its names again, with the numbers of the entries that differ; or undefined, if anything else differs too.
   */
  edited(id: string, bytes: Buffer): { tree: Tree; differing: number[] } | undefined {
    const [own, layout] = [this.bytes, this.#layout];
    if (this.fault !== undefined || bytes.length !== own.length) return undefined;
    const differing: number[] = [];
    for (let at = 0, index = 0; at < own.length; at++) {
      if (own[at] === bytes[at]) continue;
      while ((layout[index * 3 + 2] as number) + this.idBytes < at) index++;
      const nameEnd = layout[index * 3 + 2] as number;
      if (at <= nameEnd) return undefined;
      differing.push(index);
      at = nameEnd + this.idBytes;
    }
    const tree = new Tree(id, bytes, layout);
    return differing.some((index) => tree.#isEmptyFolder(tree.entryAt(index))) ? undefined : { tree, differing };
  }

  get count(): number {
    return this.#layout.length / 3;
  }

  get entries(): TreeEntry[] {
    return Array.from({ length: this.count }, (_, index) => this.entryAt(index));
  }

  entryAt(index: number): TreeEntry {
    const layout = this.#layout;
    const at = index * 3;
    return { mode: layout[at] as number, nameStart: layout[at + 1] as number, nameEnd: layout[at + 2] as number };
  }

  /** Whether an entry of this tree and one of another have the same mode, name and id. */
  sameEntry(index: number, other: Tree, otherIndex: number): boolean {
    const ours = this.#layout;
    const theirs = other.#layout;
    if (ours[index * 3] !== theirs[otherIndex * 3]) return false;
    const { bytes } = this;
    const otherBytes = other.bytes;
    // A name ends in a NUL and holds none, so names of two lengths differ within the shorter.
    const last = (ours[index * 3 + 2] as number) + this.idBytes;
    let otherAt = theirs[otherIndex * 3 + 1] as number;
    for (let at = ours[index * 3 + 1] as number; at <= last; at++)
      if (bytes[at] !== otherBytes[otherAt++]) return false;
    return true;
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
    for (let low = 0, high = this.count; low < high; ) {
      const middle = (low + high) >>> 1;
      const entry = this.entryAt(middle);
      const order = compareEntries(this.bytes, entry, bytes, wanted);
      if (order === 0) return entry;
      if (order < 0) low = middle + 1;
      else high = middle;
    }
    return undefined;
  }

  #readEntry(id: string, start: number): TreeEntry {
    const { bytes } = this;
    let at = start;
    let mode = 0;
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
    if (canonicalMode(mode) !== mode || bytes[start] === ZERO) {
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
    const { bytes } = this;
    for (let at = 1; at < this.count; at++) {
      const entry = this.entryAt(at);
      if (sorted && entry.mode !== MODE.folder) continue;
      const previous = this.entryAt(at - 1);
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

  #isEmptyFolder(entry: TreeEntry): boolean {
    if (entry.mode !== MODE.folder || !mayBeEmptyTree(this.bytes[entry.nameEnd + 1])) return false;
    return this.id(entry) === emptyTreeLike(this.objectId);
  }

  #show(entry: TreeEntry): string {
    return quoted(this.bytes.toString('utf8', entry.nameStart, entry.nameEnd));
  }
}
