import { createHash } from 'node:crypto';

/** Numbers that follow from a label alone, so that any case can be run again by itself. */
export class Random {
  #state;

  constructor(label) {
    const digest = createHash('sha256').update(label).digest();
    this.#state = Uint32Array.from([0, 4, 8, 12], (at) => digest.readUInt32LE(at));
  }

  /** From 0 to `limit` - 1, by Marsaglia's xorshift128. */
  below(limit) {
    const state = this.#state;
    const mixed = state[0] ^ (state[0] << 11);
    state.copyWithin(0, 1);
    state[3] ^= (state[3] >>> 19) ^ mixed ^ (mixed >>> 8);
    return Math.floor((state[3] / 2 ** 32) * limit);
  }

  oneIn(count) {
    return this.below(count) === 0;
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  list(least, most, make) {
    return Array.from({ length: least + this.below(most - least + 1) }, make);
  }

  bytes(length) {
    return Buffer.from(this.list(length, length, () => this.below(256)));
  }
}
