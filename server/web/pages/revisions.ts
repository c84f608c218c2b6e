// What the REF of an address names. A pack can bring commits that no ref reaches and nobody has judged: no page shows those.
import { isAncestor } from '../../../lib/git/ancestry.js';
import { isObjectId } from '../../../lib/git/ids.js';
import { BRANCHES, listRefs, MAIN, readRef, readRefs, TAGS } from '../../../lib/git/refs.js';
import type { Repository } from '../../../lib/git/repository.js';
import { quoted } from '../../../lib/text.js';
import { taggedCommit } from '../../../lib/verify/tag.js';
import { Problem } from '../../problem.js';
import type { Page } from './context.js';

export interface Revision {
  /** As it stands in addresses. */
  ref: string;
  kind: 'branch' | 'tag' | 'commit';
  commit: string;
  /** The name that its commits are verified for, where they are not on main. */
  branch: string;
}

const MOST_SLASHES = 32;

/** The names and ids of the refs under a prefix, the latest first by git's dates. */
export async function latestRefs(repository: Repository, prefix: string): Promise<{ name: string; id: string }[]> {
  const args = ['for-each-ref', '--sort=-creatordate', '--format=%(objectname) %(refname)', prefix];
  return (await repository.lines(args)).map((line) => {
    const [id = '', ref = ''] = line.split(' ');
    return { id, name: ref.slice(prefix.length) };
  });
}

async function branchOfTag({ view }: Page, name: string, id: string): Promise<string> {
  const verdict = await view.tagVerdict(name, id);
  return verdict.status === 'verified' ? verdict.tag.branch : MAIN;
}

/** The name of a line that holds the commit: main, the thread that the address names, or any other. */
async function holderOf(page: Page, commit: string): Promise<string | undefined> {
  const { view, repository, request } = page;
  if (await view.leadsTo(commit, view.mainTip)) return MAIN;
  const { thread } = request.query;
  const hinted = thread && (await readRef(repository, BRANCHES + thread));
  if (hinted && (await view.leadsTo(commit, hinted))) return thread;
  for (const { ref, id } of await listRefs(repository, [BRANCHES, TAGS])) {
    const isTag = ref.startsWith(TAGS);
    const tip = isTag ? await taggedCommit(repository, id).catch(() => undefined) : id;
    if (!tip || !(await view.leadsTo(commit, tip))) continue;
    return isTag ? branchOfTag(page, ref.slice(TAGS.length), id) : ref.slice(BRANCHES.length);
  }
  // The history from before the prime commit may have merges, whose other sides are on no line.
  const [parent] = (await repository.commit(view.prime)).parents;
  const isAdopted = parent && (await isAncestor(repository, commit, parent));
  return isAdopted ? MAIN : undefined;
}

/** By a full or an abbreviated id. */
export async function findCommit(page: Page, digits: string): Promise<Revision | undefined> {
  if (!/^[0-9a-f]{7,64}$/.test(digits)) return undefined;
  const { repository, view } = page;
  const listed =
    digits.length === view.mainTip.length
      ? digits
      : (await repository.tryGit(['rev-parse', `--disambiguate=${digits}`])).stdout.toString().trim();
  if (!isObjectId(listed)) return undefined;
  const branch = await holderOf(page, listed);
  return branch === undefined ? undefined : { ref: listed, kind: 'commit', commit: listed, branch };
}

/**
 * Splits REF/PATH, where a ref's name may hold slashes too. A tag of any length comes before a branch, or a thread
 * `release` with a folder `1.0` could serve its own files at the addresses of the tag `release/1.0`.
 */
export async function splitRevision(page: Page): Promise<{ revision: Revision; path: string }> {
  const { repository, view, request } = page;
  const parts = (request.rest || MAIN).split('/');
  const found = (revision: Revision, used: number) => ({ revision, path: parts.slice(used).join('/') });
  const [first = ''] = parts;
  if (first === MAIN) return found({ ref: MAIN, kind: 'branch', commit: view.mainTip, branch: MAIN }, 1);
  const names = isObjectId(first) ? [] : parts.slice(0, MOST_SLASHES).map((_, at) => parts.slice(0, at + 1).join('/'));
  const refs = await readRefs(
    repository,
    names.flatMap((name) => [TAGS + name, BRANCHES + name]),
  );
  for (const [at, ref] of names.entries()) {
    const tag = refs.get(TAGS + ref)?.id;
    if (tag) {
      const commit = await taggedCommit(repository, tag);
      return found({ ref, kind: 'tag', commit, branch: await branchOfTag(page, ref, tag) }, at + 1);
    }
  }
  for (const [at, ref] of names.entries()) {
    const tip = refs.get(BRANCHES + ref)?.id;
    if (tip) return found({ ref, kind: 'branch', commit: tip, branch: ref }, at + 1);
  }
  const byId = await findCommit(page, first);
  if (byId) return found(byId, 1);
  throw new Problem('not-found', `No branch, tag or commit of this repository begins ${quoted(request.rest)}.`);
}
