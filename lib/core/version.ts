import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';

const read = (path: string): string => readFileSync(new URL(path, import.meta.url), 'utf8');

export const VERSION = (JSON.parse(read('../../../package.json')) as { version: string }).version;

function builtId(): string {
  try {
    return read('./code-id.txt');
  } catch {
    return randomUUID();
  }
}

/**
 * A digest of the code whose results are cached, which scripts/build.js writes. Other code may have corrected a verdict,
 * so caches are keyed by it. A build without one believes no cache.
 */
export const CODE_ID = builtId();
