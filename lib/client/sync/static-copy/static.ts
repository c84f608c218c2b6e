// A repository as the few files that git's "dumb" HTTP transport asks for.

import { existsSync } from 'node:fs';
import { copyFile, mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { DehubError } from '../../../core/errors.js';
import { taggedCommit } from '../../../core/rules/history/tag.js';
import { objectFormatOf } from '../../../core/store/ids.js';
import { MAIN_REF, TAGS } from '../../../core/store/refs.js';
import type { Repository } from '../../../core/store/repository.js';
import { fillWhole } from '../../../core/write-whole.js';
import type { Tips } from '../../../view/git/tips.js';
import { SideStore } from '../side-store.js';

export const PACK_LIST = 'objects/info/packs';
export const REF_LIST = 'info/refs';
const MARK = '[dehub]\n\texport = 1\n';

/**
 * Every file of an export, in an order in which they can replace an earlier one while it is being served.
 * A CID covers exactly these, so another set of files would need another version in `MARK`.
 */
export function exportedFiles(packName: string): string[] {
  const pack = `objects/pack/${packName}`;
  return ['config', `${pack}.pack`, `${pack}.idx`, PACK_LIST, 'packed-refs', MAIN_REF, REF_LIST, 'HEAD'];
}

/** git follows a tag by itself only if it is told which commit the tag leads to. */
async function refList(repository: Repository, refs: readonly [string, string][]): Promise<string> {
  let text = '';
  for (const [ref, id] of refs) {
    const commit = ref.startsWith(TAGS) ? await taggedCommit(repository, id) : id;
    text += `${id}\t${ref}\n${commit === id ? '' : `${commit}\t${ref}^{}\n`}`;
  }
  return text;
}

/**
 * Writes `tips`, which hold main, and no object that they do not need, into a folder in `scratch`.
 * With `repeatable`, the bytes do not depend on how the repository happens to be packed.
 */
export async function writeExport(
  repository: Repository,
  tips: Tips,
  scratch: string,
  repeatable: boolean,
): Promise<{ folder: string; files: string[] }> {
  const refs = [...tips].sort(([left], [right]) => Buffer.compare(Buffer.from(left), Buffer.from(right)));
  const ids = refs.map(([, id]) => id);
  const options = repeatable ? ['--threads=1', '--no-reuse-object', '--no-use-bitmap-index'] : [];
  const pack = (await SideStore.use(repository, scratch, (store) => store.pack(ids, [], options))) as string;
  const name = pack.slice(dirname(pack).length + 1);
  const main = tips.get(MAIN_REF) as string;
  const format = objectFormatOf(main) === 'sha1' ? '0\n' : '1\n[extensions]\n\tobjectformat = sha256\n';
  const texts = {
    config: `[core]\n\tbare = true\n\trepositoryformatversion = ${format}${MARK}`,
    HEAD: `ref: ${MAIN_REF}\n`,
    // These two let git also read the folder as it lies on a disk.
    [MAIN_REF]: `${main}\n`,
    'packed-refs': refs.map(([ref, id]) => `${id} ${ref}\n`).join(''),
    [REF_LIST]: await refList(repository, refs),
    [PACK_LIST]: `P ${name}.pack\n\n`,
  };
  const folder = join(scratch, 'export');
  const files = exportedFiles(name);
  for (const file of files) await mkdir(dirname(join(folder, file)), { recursive: true });
  for (const [file, text] of Object.entries(texts)) await writeFile(join(folder, file), text);
  for (const ending of ['.pack', '.idx']) await rename(pack + ending, join(folder, 'objects/pack', name + ending));
  return { folder, files };
}

export async function checkDestination(destination: string): Promise<void> {
  if (!existsSync(destination) || (await readdir(destination).catch(() => undefined))?.length === 0) return;
  if ((await readFile(join(destination, 'config'), 'utf8').catch(() => '')).includes(MARK)) return;
  throw new DehubError(
    'already-exists',
    `${destination} is neither an empty folder nor an earlier export. Name a new folder.`,
  );
}

/** Copies an export to where it is served from. Each file appears whole, and the old pack goes last. */
export async function publishExport(folder: string, files: readonly string[], destination: string): Promise<void> {
  for (const file of files) {
    const path = join(destination, file);
    await mkdir(dirname(path), { recursive: true });
    await fillWhole(path, (draft) => copyFile(join(folder, file), draft));
  }
  for (const name of await readdir(join(destination, 'objects/pack'))) {
    if (!files.includes(`objects/pack/${name}`)) await rm(join(destination, 'objects/pack', name));
  }
}
