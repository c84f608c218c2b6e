import { DehubError } from '../../errors.js';
import { Forest, NONE, type Node } from './forest.js';
import { HashIndex } from './hash-index.js';

// A record is the commit's id (padded to 32 bytes), the digest of its change's fingerprint, and a word of flags.
const [ID, DIGEST, FLAGS, RECORD_WORDS] = [0, 8, 16, 17];
export const RECORD_BYTES = RECORD_WORDS * 4;
const [IS_PRIME, IS_SETTLED, IS_CHANGE, IS_SAVED] = [1, 2, 4, 8];

const probe = new Int32Array(8);
const probeBytes = Buffer.from(probe.buffer);

/**
 * Facts about commits: the first parent, the prime commit, the fingerprint of a change that could be replayed. Each follows from
 * the commit's id alone and none is a verdict, so they hold wherever they were learnt and can always be learnt again.
 * A node is *settled* once its fingerprint and those of all its ancestors are known.
 */
export class Lineage extends Forest {
  readonly idBytes: number;
  #words = new Int32Array(0);
  #bytes = Buffer.alloc(0);
  #primes = new Int32Array(0);
  #byId = new HashIndex(2);
  #byChange = new HashIndex(2);
  #savedCount = 0;

  constructor(idBytes: number) {
    super();
    this.idBytes = idBytes;
  }

  get unsavedCount(): number {
    return this.size - this.#savedCount;
  }

  id(node: Node): string {
    return this.#bytes.toString('hex', node * RECORD_BYTES, node * RECORD_BYTES + this.idBytes);
  }

  find(id: string): Node {
    probe.fill(0);
    const whole = id.length === this.idBytes * 2 && probeBytes.write(id, 'hex') === this.idBytes;
    return whole ? this.#findId(probe, 0) : NONE;
  }

  /** The oldest commit on this node's line that has a config. */
  prime(node: Node): Node {
    return node === NONE ? NONE : (this.#primes[node] as number);
  }

  isSettled(node: Node): boolean {
    return node === NONE || this.#has(node, IS_SETTLED);
  }

  isSaved(node: Node): boolean {
    return node === NONE || this.#has(node, IS_SAVED);
  }

  add(id: string, parent: Node, isPrime: boolean): Node {
    const known = this.find(id);
    if (known !== NONE) return known;
    const node = this.#addId(probe, 0, parent, isPrime);
    // What comes before the prime commit is never looked up.
    if (this.prime(node) === NONE) this.settle(node, undefined);
    return node;
  }

  /** Records the fingerprint of a change, or that the commit is none. Its parent must be settled. */
  settle(node: Node, fingerprint: Buffer | undefined): void {
    const isChange = fingerprint?.[0] === 0;
    if (isChange) probeBytes.set(fingerprint.subarray(1));
    this.#settle(node, isChange ? probe : undefined, 0);
  }

  /** A change with this fingerprint on the line of `tip`, which must be settled. */
  findChange(tip: Node, fingerprint: Buffer): Node {
    if (!this.isSettled(tip))
      throw new DehubError('bug', 'The lineage was asked about a change before it had read them all.');
    if (fingerprint[0] !== 0) return NONE;
    probeBytes.set(fingerprint.subarray(1));
    for (let node = this.#byChange.first(probe, 0); node !== NONE; node = this.#byChange.after(node)) {
      if (this.#holds(node, DIGEST, probe, 0) && this.leadsTo(node, tip)) return node;
    }
    return NONE;
  }

  /** The records of these settled nodes, which count as saved from now on. */
  takeRecords(nodes: readonly Node[]): Buffer {
    const records = Buffer.alloc(nodes.length * RECORD_BYTES);
    nodes.forEach((node, at) => {
      this.#markSaved(node);
      this.#bytes.copy(records, at * RECORD_BYTES, node * RECORD_BYTES, (node + 1) * RECORD_BYTES);
    });
    return records;
  }

  /** Takes in saved records, each the child of the one before, the first a child of `base`, which must be settled. */
  addRecords(base: Node, records: Int32Array): void {
    this.#reserve(this.size + records.length / RECORD_WORDS);
    const flagBytes = new Uint8Array(records.buffer, records.byteOffset, records.byteLength);
    for (let at = 0, parent = base; at < records.length; at += RECORD_WORDS) {
      const flags = flagBytes[(at + FLAGS) * 4] as number;
      let node = this.#findId(records, at);
      if (node === NONE) node = this.#addId(records, at, parent, (flags & IS_PRIME) !== 0);
      this.#settle(node, flags & IS_CHANGE ? records : undefined, at + DIGEST);
      this.#markSaved(node);
      parent = node;
    }
  }

  forgetSaved(): void {
    for (let at = FLAGS * 4; at < this.size * RECORD_BYTES; at += RECORD_BYTES) {
      this.#bytes[at] = (this.#bytes[at] as number) & ~IS_SAVED;
    }
    this.#savedCount = 0;
  }

  #addId(words: Int32Array, at: number, parent: Node, isPrime: boolean): Node {
    this.#reserve(this.size + 1);
    const node = this.link(parent);
    this.#store(node, ID, words, at);
    this.#byId.add(node, words, at);
    const becomesPrime = isPrime && this.prime(parent) === NONE;
    this.#primes[node] = becomesPrime ? node : this.prime(parent);
    if (becomesPrime) this.#set(node, IS_PRIME);
    return node;
  }

  #settle(node: Node, digest: Int32Array | undefined, at: number): void {
    if (this.isSettled(node)) return;
    if (!this.isSettled(this.parent(node)))
      throw new DehubError('bug', 'The lineage was told of a change before its parent.');
    this.#set(node, digest ? IS_SETTLED | IS_CHANGE : IS_SETTLED);
    if (!digest) return;
    this.#store(node, DIGEST, digest, at);
    this.#byChange.add(node, digest, at);
  }

  #findId(words: Int32Array, at: number): Node {
    let node = this.#byId.first(words, at);
    while (node !== NONE && !this.#holds(node, ID, words, at)) node = this.#byId.after(node);
    return node;
  }

  #holds(node: Node, field: number, words: Int32Array, at: number): boolean {
    for (let word = 0; word < 8; word++) {
      if (this.#words[node * RECORD_WORDS + field + word] !== words[at + word]) return false;
    }
    return true;
  }

  #store(node: Node, field: number, words: Int32Array, at: number): void {
    for (let word = 0; word < 8; word++) this.#words[node * RECORD_WORDS + field + word] = words[at + word] as number;
  }

  #has(node: Node, flag: number): boolean {
    return ((this.#bytes[node * RECORD_BYTES + FLAGS * 4] as number) & flag) !== 0;
  }

  #set(node: Node, flags: number): void {
    const at = node * RECORD_BYTES + FLAGS * 4;
    this.#bytes[at] = (this.#bytes[at] as number) | flags;
  }

  #markSaved(node: Node): void {
    if (!this.isSaved(node)) this.#savedCount++;
    this.#set(node, IS_SAVED);
  }

  #reserve(count: number): void {
    if (count <= this.#primes.length) return;
    const capacity = 2 ** Math.max(8, Math.ceil(Math.log2(count)));
    const [words, primes] = [new Int32Array(capacity * RECORD_WORDS), new Int32Array(capacity)];
    words.set(this.#words);
    primes.set(this.#primes);
    [this.#words, this.#primes, this.#bytes] = [words, primes, Buffer.from(words.buffer)];
    [this.#byId, this.#byChange] = [new HashIndex(capacity), new HashIndex(capacity)];
    for (let node = 0; node < this.size; node++) {
      this.#byId.add(node, words, node * RECORD_WORDS + ID);
      if (this.#has(node, IS_CHANGE)) this.#byChange.add(node, words, node * RECORD_WORDS + DIGEST);
    }
  }
}
