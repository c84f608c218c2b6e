// Every push first asks for the refs. Reading a few small files answers that for far less than starting git does.
// The list is only advice: the old ids that a client then claims are checked by the verifier, and again by git.
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isObjectId } from '../../../lib/core/store/ids.js';
import { isWellFormedRef } from '../../../lib/core/store/refs.js';
import { ifPresent } from '../../store/files.js';
import type { HostedRepository } from '../../store/repositories.js';
import { FLUSH, packet } from './packets.js';

const CAPABILITIES = 'report-status delete-refs side-band-64k quiet atomic ofs-delta push-options';

/** Beyond these, git is the quicker. */
const MOST_LOOSE_ENTRIES = 64;
const MOST_PACKED_BYTES = 64 * 1024;

/** The names of the files below `refs`. Throws when there are too many. */
async function looseRefs(gitDir: string): Promise<string[]> {
  const folders = ['refs'];
  const refs: string[] = [];
  for (const folder of folders) {
    for (const entry of await readdir(join(gitDir, folder), { withFileTypes: true })) {
      if (!entry.name.endsWith('.lock')) (entry.isDirectory() ? folders : refs).push(`${folder}/${entry.name}`);
    }
    if (folders.length + refs.length > MOST_LOOSE_ENTRIES) throw new Error('many loose refs');
  }
  return refs;
}

/** Throws on anything out of the ordinary, a file that has just gone included. */
export async function plainRefs(gitDir: string): Promise<Map<string, string>> {
  const read = (name: string): Promise<string> => readFile(join(gitDir, name), 'utf8');
  const loose = await Promise.all((await looseRefs(gitDir)).map(async (ref) => `${(await read(ref)).trim()} ${ref}`));
  // Read last, as git does: a ref that is being packed is then seen in one place or the other.
  const packed = (await ifPresent(read('packed-refs'))) ?? '';
  if (packed.length > MOST_PACKED_BYTES) throw new Error('many packed refs');
  const refs = new Map<string, string>();
  for (const line of [...packed.split('\n').filter((entry) => /^[^#^]/.test(entry)), ...loose]) {
    const id = line.slice(0, line.indexOf(' '));
    const ref = line.slice(id.length + 1);
    if (!isObjectId(id) || !isWellFormedRef(ref) || ref.includes('\ufffd')) throw new Error('an unusual ref');
    refs.set(ref, id);
  }
  return refs;
}

/** The refs as `git receive-pack` would list them, or undefined if git had better do it. */
export async function listWithoutGit({ gitDir, objectFormat }: HostedRepository): Promise<Buffer | undefined> {
  const refs = await plainRefs(gitDir).catch(() => undefined);
  if (!refs?.size) return undefined;
  const lines = [...refs.keys()]
    .sort((left, right) => Buffer.compare(Buffer.from(left), Buffer.from(right)))
    .map((ref, at) => `${refs.get(ref)} ${ref}${at === 0 ? `\0${CAPABILITIES} object-format=${objectFormat}` : ''}\n`);
  return Buffer.concat([...lines.map(packet), FLUSH]);
}

/** For a repository that the push would create. It offers both hashes, and the push decides which it gets. */
export function listNothing(userAgent = ''): Buffer {
  // In a SHA-256 repository git rejects the usual placeholder, whose id is of SHA-1. It passes over a ".have" line.
  const name = /^git\/\d+\.\d+\.\d+/.test(userAgent) ? '.have' : 'capabilities^{}';
  const line = `${'0'.repeat(40)} ${name}\0${CAPABILITIES} object-format=sha1 object-format=sha256\n`;
  return Buffer.concat([packet(line), FLUSH]);
}
