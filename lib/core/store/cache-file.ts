import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { sha256Of } from '../bytes.js';
import { CODE_ID } from '../version.js';
import { writeWhole } from '../write-whole.js';
import type { ObjectStore } from './object-store.js';

/** A value kept in a repository's cache. It reads as missing if it is damaged, or was written under another key. */
export class CacheFile<Value> {
  readonly #path: string | undefined;
  readonly #key: string;

  constructor({ cacheFolder }: ObjectStore, name: string, key = '') {
    this.#path = cacheFolder && join(cacheFolder, name);
    this.#key = `${CODE_ID}\n${key}\n`;
  }

  read(): Value | undefined {
    if (this.#path === undefined) return undefined;
    try {
      const [sum, json = ''] = readFileSync(this.#path, 'utf8').split('\n');
      return sum === sha256Of(this.#key + json) ? (JSON.parse(json) as Value) : undefined;
    } catch {
      return undefined;
    }
  }

  write(value: Value): void {
    if (this.#path === undefined) return;
    const json = JSON.stringify(value);
    try {
      mkdirSync(dirname(this.#path), { recursive: true });
      writeWhole(this.#path, `${sha256Of(this.#key + json)}\n${json}\n`);
    } catch {
      // A read-only repository is verified in full each time.
    }
  }
}
