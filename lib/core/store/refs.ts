import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isObjectId } from './ids.js';
import type { Repository } from './repository.js';

export const MAIN = 'main';
export const BRANCHES = 'refs/heads/';
export const TAGS = 'refs/tags/';
export const MAIN_REF = `${BRANCHES}${MAIN}`;

export const REVIEWS = 'reviews/';

/** In version 2, no commit of such a branch changes a file. */
export const isReviewBranch = (name: string): boolean => /^reviews\/[0-9]+$/.test(name);

/** A branch's or a tag's own name. */
export const shortName = (ref: string): string => ref.replace(/^refs\/\w+\//, '');

/** git cannot store a ref beside one that has the name of any of these. */
export const foldersOf = (ref: string): string[] => [...ref.matchAll(/\//g)].map(({ index }) => ref.slice(0, index));

export interface Ref {
  ref: string;
  /** Empty for a symbolic ref that points nowhere. */
  id: string;
  symbolic: boolean;
}

/** The rules of `git check-ref-format`. */
export function isWellFormedRef(ref: string): boolean {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what git forbids
  return !/[\x00-\x20\x7f~^:?*[\\]|\.\.|@\{|\/\/|(^|\/)\.|\.lock(\/|$)|^\/|[/.]$|^@?$/.test(ref);
}

/** The refs under these prefixes (such as `refs/heads/`), sorted by name. */
export async function listRefs(repository: Repository, prefixes: readonly string[]): Promise<Ref[]> {
  const format = '--format=%(objectname) %(refname) %(symref)';
  return (await repository.lines(['for-each-ref', format, '--', ...prefixes])).map((line) => {
    const [id = '', ref = '', target] = line.split(' ');
    return { ref, id, symbolic: Boolean(target) };
  });
}

/** A loose ref overrides a packed one. Its file also shows a dangling symbolic ref, which git does not list. */
function readLooseRef(repository: Repository, ref: string): Ref | undefined {
  let text: string;
  try {
    text = readFileSync(join(repository.commonDir, ref), 'latin1').trimEnd();
  } catch {
    return undefined;
  }
  if (text.startsWith('ref:')) return { ref, id: '', symbolic: true };
  return isObjectId(text) ? { ref, id: text, symbolic: false } : undefined;
}

/** Where these refs stand; those that do not exist are left out. It starts one git process at most. */
export async function readRefs(repository: Repository, names: readonly string[]): Promise<Map<string, Ref>> {
  const found = new Map<string, Ref>();
  const others = new Set<string>();
  for (const name of names) {
    if (!name.startsWith('refs/') || !isWellFormedRef(name)) continue;
    const loose = readLooseRef(repository, name);
    if (loose) found.set(name, loose);
    else others.add(name);
  }
  if (others.size === 0) return found;
  for (const listed of await listRefs(repository, others.size > 16 ? ['refs/'] : [...others])) {
    if (others.has(listed.ref)) found.set(listed.ref, listed);
  }
  return found;
}

/** The id that a ref holds, if it exists and is not symbolic. */
export async function readRef(repository: Repository, name: string): Promise<string | undefined> {
  const found = (await readRefs(repository, [name])).get(name);
  return found?.symbolic ? undefined : found?.id;
}
