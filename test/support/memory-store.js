// Objects and refs in memory, for the tests of the rules. support.test.js holds its answers to those of git.
import { ObjectStore } from '#dist/lib/core/store/object-store.js';
import { hashed } from './objects.js';
import { fullRef } from './project.js';

export class MemoryStore extends ObjectStore {
  isShallow = false;
  cacheFolder = undefined;
  #objects;
  #refs = new Map();

  constructor(format = 'sha1', objects = new Map()) {
    super();
    this.format = format;
    this.#objects = objects;
  }

  /** Another repository, which has no refs yet, and has every object that this one has or will get. */
  withoutRefs() {
    return new MemoryStore(this.format, this.#objects);
  }

  write(type, input) {
    const { id } = hashed(this.format, type, input);
    this.#objects.set(id, { type, content: Buffer.from(input) });
    return id;
  }

  read(id) {
    return this.#objects.get(id).content;
  }

  /** As `Project.setRefs`. */
  setRefs(refs) {
    for (const [name, id] of Object.entries(refs)) {
      if (id) this.#refs.set(fullRef(name), { ref: fullRef(name), id, symbolic: false });
      else this.#refs.delete(fullRef(name));
    }
  }

  async tryObjects(ids, maxBytes, budget = Number.POSITIVE_INFINITY) {
    let left = budget;
    return ids.map((id) => {
      if (!this.#objects.has(id)) return undefined;
      const { type, content } = this.#objects.get(id);
      const kept = Math.min(content.length, maxBytes, left);
      left -= kept;
      return { type, size: content.length, content: content.subarray(0, kept) };
    });
  }

  async listRefs(prefixes) {
    const isUnder = (ref, prefix) => ref === prefix || ref.startsWith(prefix.replace(/\/?$/, '/'));
    return [...this.#refs.values()]
      .filter(({ ref }) => prefixes.some((prefix) => isUnder(ref, prefix)))
      .sort((left, right) => Buffer.compare(Buffer.from(left.ref), Buffer.from(right.ref)));
  }

  async readRefs(names) {
    return new Map(names.filter((name) => this.#refs.has(name)).map((name) => [name, this.#refs.get(name)]));
  }

  #parentsOf(id) {
    const [, lines = ''] = /^tree \w+\n((?:parent \w+\n)*)/.exec(this.#objects.get(id)?.content ?? '') ?? [];
    return lines.match(/\w+(?=\n)/g) ?? [];
  }

  async ancestors(commit) {
    const found = new Set([commit]);
    for (const id of found) for (const parent of this.#parentsOf(id)) found.add(parent);
    return found;
  }

  async isAncestor(older, newer) {
    return (await this.ancestors(newer)).has(older);
  }

  async firstParentsAhead(commit, isKnown) {
    const line = [];
    for (let [id] = this.#parentsOf(commit); this.#objects.has(id) && !isKnown(id); [id] = this.#parentsOf(id)) {
      line.push(id);
    }
    return line;
  }
}

/** The options of a `Project` that is kept in memory. */
export const inMemory = (format) => ({ store: new MemoryStore(format) });
