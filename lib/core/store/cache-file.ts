import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { sha256Of } from '../sha256.js';
import { VERSION } from '../version.js';
import { writeWhole } from '../write-whole.js';
import { CACHE_FOLDER } from './lineage/lineage-file.js';
import type { Repository } from './repository.js';

/** A value kept in a repository's cache. It reads as missing if it is damaged, or was written under another key. */
export class CacheFile<Value> {
  readonly #path: string;
  readonly #key: string;

  constructor(repository: Repository, name: string, key = '') {
    this.#path = join(repository.commonDir, CACHE_FOLDER, name);
    // Another version may have corrected a verdict, so it starts afresh.
    this.#key = `${VERSION}\n${key}\n`;
  }

  read(): Value | undefined {
    try {
      const [sum, json = ''] = readFileSync(this.#path, 'utf8').split('\n');
      return sum === sha256Of(this.#key + json) ? (JSON.parse(json) as Value) : undefined;
    } catch {
      return undefined;
    }
  }

  write(value: Value): void {
    const json = JSON.stringify(value);
    try {
      mkdirSync(dirname(this.#path), { recursive: true });
      writeWhole(this.#path, `${sha256Of(this.#key + json)}\n${json}\n`);
    } catch {
      // A read-only repository is verified in full each time.
    }
  }
}
