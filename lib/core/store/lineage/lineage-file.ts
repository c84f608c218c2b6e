// Keeps a lineage in a file that is only ever appended to, so that processes can share it without a lock.
// It is a cache: whatever is wrong with it costs time and changes no verdict.
import { appendFileSync, closeSync, fstatSync, mkdirSync, openSync, readSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import { CODE_ID } from '../../version.js';
import type { Node } from './forest.js';
import { NONE } from './forest.js';
import { Lineage, RECORD_BYTES } from './lineage.js';

// A block is a checksum of the rest, a count, the id of its first record's parent (zeros if none), and the records.
const [COUNT_AT, PARENT_AT, HEADER_BYTES] = [4, 8, 40];
/** What other code wrote fails its checksum, and is learnt again. */
const SEED = crc32(CODE_ID);
const MAX_UNSAVED = 50_000;

const pathOf = (cacheFolder: string, idBytes: number): string => join(cacheFolder, `lineage-v2-${idBytes}`);

const stores = new LRUCache<string, LineageFile>({
  max: 200,
  maxSize: 2_000_000,
  sizeCalculation: ({ lineage }) => Math.min(lineage.size + 1, 2_000_000),
});

export class LineageFile {
  readonly lineage: Lineage;
  readonly #path: string;
  #read = { inode: 0, bytes: 0 };

  private constructor(path: string, idBytes: number) {
    this.#path = path;
    this.lineage = new Lineage(idBytes);
  }

  /** The lineage of a repository, shared within this process, with whatever other processes have added since. */
  static open(cacheFolder: string, idBytes: number): LineageFile {
    const path = pathOf(cacheFolder, idBytes);
    const store = stores.get(path) ?? new LineageFile(path, idBytes);
    try {
      store.#catchUp();
    } catch {
      // There is no file yet, or it cannot be read.
    }
    stores.delete(path);
    stores.set(path, store);
    return store;
  }

  /** Drops all that is known of a repository, in this process and on disk. */
  static forget(cacheFolder: string): void {
    for (const path of [pathOf(cacheFolder, 20), pathOf(cacheFolder, 32)]) {
      stores.delete(path);
      try {
        rmSync(path);
      } catch {
        // There is none, or the repository is read-only.
      }
    }
  }

  /** Saves what is settled of the lines of these tips. */
  save(tips: Iterable<Node>): void {
    const blocks = [...tips].flatMap((tip) => this.#unsavedBlock(tip));
    // Refused pushes must not make a server's memory grow.
    if (this.lineage.unsavedCount > MAX_UNSAVED) stores.delete(this.#path);
    if (blocks.length === 0) return;
    try {
      // Not recursive: a repository that was deleted meanwhile must not come back as a folder.
      mkdirSync(dirname(this.#path));
    } catch {
      // It is there already, or the next step fails too.
    }
    try {
      appendFileSync(this.#path, Buffer.concat(blocks));
    } catch {
      // The repository is read-only, or the disk is full.
    }
  }

  #unsavedBlock(tip: Node): Buffer[] {
    const { lineage } = this;
    const nodes: Node[] = [];
    let base = tip;
    for (; !lineage.isSaved(base); base = lineage.parent(base)) if (lineage.isSettled(base)) nodes.push(base);
    if (nodes.length === 0) return [];
    const header = Buffer.alloc(HEADER_BYTES);
    const records = lineage.takeRecords(nodes.reverse());
    header.writeUInt32LE(nodes.length, COUNT_AT);
    if (base !== NONE) header.write(lineage.id(base), PARENT_AT, 'hex');
    header.writeUInt32LE(crc32(records, crc32(header.subarray(COUNT_AT), SEED)), 0);
    return [header, records];
  }

  #catchUp(): void {
    const file = openSync(this.#path, 'r');
    try {
      const { ino, size } = fstatSync(file);
      if (ino !== this.#read.inode || size < this.#read.bytes) this.#read = { inode: ino, bytes: 0 };
      const fresh = Buffer.allocUnsafeSlow(size - this.#read.bytes);
      this.#read.bytes += this.#addBlocks(fresh.subarray(0, readSync(file, fresh, 0, fresh.length, this.#read.bytes)));
    } finally {
      closeSync(file);
    }
  }

  /** Gives the number of bytes taken in. A damaged file is removed, and the next save writes it anew. */
  #addBlocks(bytes: Buffer): number {
    const { lineage } = this;
    let at = 0;
    while (at + HEADER_BYTES <= bytes.length) {
      const end = at + HEADER_BYTES + bytes.readUInt32LE(at + COUNT_AT) * RECORD_BYTES;
      if (end > bytes.length || crc32(bytes.subarray(at + COUNT_AT, end), SEED) !== bytes.readUInt32LE(at)) {
        lineage.forgetSaved();
        rmSync(this.#path);
        break;
      }
      const parentId = bytes.toString('hex', at + PARENT_AT, at + PARENT_AT + lineage.idBytes);
      const base = lineage.find(parentId);
      if (base === NONE ? /^0+$/.test(parentId) : lineage.isSettled(base)) {
        const start = at + HEADER_BYTES;
        lineage.addRecords(base, new Int32Array(bytes.buffer, bytes.byteOffset + start, (end - start) / 4));
      }
      at = end;
    }
    return at;
  }
}
