// Unknown to whoever makes commits, so nobody can aim many of them at one bucket.
import { NONE } from './forest.js';

const [SEED_A, SEED_B] = [(Math.random() * 2 ** 32) | 1, (Math.random() * 2 ** 32) | 1];

/** Buckets of numbered rows, chosen by the first two words of a digest. A Map of 100,000 strings would load far slower. */
export class HashIndex {
  readonly #heads: Int32Array;
  readonly #next: Int32Array;
  readonly #shift: number;

  /** `capacity` is a power of two, and above every row's number. */
  constructor(capacity: number) {
    this.#heads = new Int32Array(capacity).fill(NONE);
    this.#next = new Int32Array(capacity);
    this.#shift = Math.clz32(capacity) + 1;
  }

  add(row: number, words: Int32Array, at: number): void {
    const bucket = this.#bucket(words, at);
    this.#next[row] = this.#heads[bucket] as number;
    this.#heads[bucket] = row;
  }

  first(words: Int32Array, at: number): number {
    return this.#heads[this.#bucket(words, at)] as number;
  }

  after(row: number): number {
    return this.#next[row] as number;
  }

  #bucket(words: Int32Array, at: number): number {
    return (Math.imul(words[at] as number, SEED_A) + Math.imul(words[at + 1] as number, SEED_B)) >>> this.#shift;
  }
}
