import { randomUUID } from 'node:crypto';
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';

const draftOf = (path: string): string => `${path}.${randomUUID()}.tmp`;

/** A reader finds the old file or the new one, never a part. With `flush`, that holds after a power cut too. */
export function writeWhole(
  path: string,
  content: string | Uint8Array,
  options: { mode?: number; flush?: boolean } = {},
): void {
  const draft = draftOf(path);
  try {
    writeFileSync(draft, content, { ...options, flag: 'wx' });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** The same for a file that `fill` writes. With `link` as `place`, a file that is there already is not replaced. */
export async function fillWhole(
  path: string,
  fill: (draft: string) => Promise<unknown>,
  place = rename,
): Promise<void> {
  const draft = draftOf(path);
  try {
    await fill(draft);
    await place(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}
