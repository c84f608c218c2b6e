// What the REF of an address names. A pack can bring commits that no ref reaches and nobody has judged: no page shows those.
import { refusalOnly } from '../../../lib/core/refusal.js';
import { taggedCommit } from '../../../lib/core/rules/history/tag.js';
import { isObjectId } from '../../../lib/core/store/ids.js';
import { BRANCHES, MAIN, TAGS } from '../../../lib/core/store/refs.js';
import type { Repository } from '../../../lib/core/store/repository.js';
import { quoted } from '../../../lib/core/text.js';
import { type Holder, isUnderKeptRef } from '../../../lib/view/commits/history.js';
import { reachFrom } from '../../../lib/view/git/reach.js';
import type { Objection } from '../../../lib/view/standing/today.js';
import { askToday } from '../../../lib/view/standing/today.js';
import { Problem } from '../../problem.js';
import type { Page } from './context.js';

export interface Revision extends Holder {
  /** As it stands in addresses. */
  ref: string;
  kind: 'branch' | 'tag' | 'commit';
  commit: string;
  today?: Objection;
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

/** A branch or a tag, and the commit that it leads to. */
interface Line {
  ref: string;
  id: string;
  tip: string;
}

async function branchOf(page: Page, { ref, id }: Line): Promise<string> {
  return ref.startsWith(TAGS) ? branchOfTag(page, ref.slice(TAGS.length), id) : ref.slice(BRANCHES.length);
}

/** The first of these that has the commit on its own line, or else the first that merges it in. */
async function holderAmong(page: Page, lines: readonly Line[], commit: string): Promise<Holder | undefined> {
  const { view, repository } = page;
  for (const line of lines) {
    if (!(await view.leadsTo(commit, line.tip))) continue;
    return (await view.keeps(line.ref, line.id))
      ? { branch: MAIN, kept: true }
      : { branch: await branchOf(page, line) };
  }
  if ((await repository.tryObject(commit, 0))?.type !== 'commit') return undefined;
  const reached = await reachFrom(
    repository,
    lines.map(({ tip }) => tip),
    commit,
  );
  for (const line of lines) {
    const merge = reached.get(line.tip)?.merge;
    // A kept line may have a config of its own, whose merges nobody has judged.
    if (!merge || (await view.keeps(line.ref, line.id))) continue;
    return { branch: (await view.isOnMain(merge)) ? MAIN : await branchOf(page, line), merge };
  }
  return undefined;
}

/** A line that holds the commit: main, the thread that the address names, or any other. */
async function holderOf(page: Page, commit: string): Promise<Holder | undefined> {
  const { view, repository, request } = page;
  const { thread = '' } = request.query;
  const hinted = thread && (await repository.readRef(BRANCHES + thread));
  const likely = [{ ref: BRANCHES + MAIN, id: view.mainTip, tip: view.mainTip }];
  if (hinted) likely.push({ ref: BRANCHES + thread, id: hinted, tip: hinted });
  const near = await holderAmong(page, likely, commit);
  if (near || (await repository.tryObject(commit, 0))?.type !== 'commit') return near;
  // The history from before the prime commit may have merges, whose other sides are on no line.
  const [parent] = (await repository.commit(view.prime)).parents;
  if (parent && (await repository.isAncestor(commit, parent))) return { branch: MAIN };
  const lines: Line[] = [];
  for (const { ref, id } of await repository.listRefs([BRANCHES, TAGS])) {
    const tip = ref.startsWith(TAGS) ? await taggedCommit(repository, id).catch(() => undefined) : id;
    if (tip) lines.push({ ref, id, tip });
  }
  const holder = await holderAmong(page, lines, commit);
  return holder ?? ((await isUnderKeptRef(view, commit)) ? { branch: MAIN, kept: true } : undefined);
}

/** By a full or an abbreviated id. */
/** For a tag that `tag` gives the id of, or else for the commit on its branch. A refusal is the page's own to show. */
export async function objectionTo(
  { view }: Page,
  revision: Omit<Revision, 'kind'>,
  tag?: string,
): Promise<Objection | undefined> {
  const { ref, commit, branch, kept, merge } = revision;
  if (kept || (tag === undefined && (branch === MAIN || merge !== undefined))) return undefined;
  const found = await askToday(view, (today) => (tag ? today.ofTag(ref, tag) : today.ofBranch(branch, commit))).catch(
    refusalOnly,
  );
  return found instanceof Error ? undefined : found;
}

const withToday = async (page: Page, revision: Revision, tag?: string): Promise<Revision> => ({
  ...revision,
  today: await objectionTo(page, revision, tag),
});

export async function findCommit(page: Page, digits: string): Promise<Revision | undefined> {
  if (!/^[0-9a-f]{7,64}$/.test(digits)) return undefined;
  const { repository, view } = page;
  const listed =
    digits.length === view.mainTip.length
      ? digits
      : (await repository.tryGit(['rev-parse', `--disambiguate=${digits}`])).stdout.toString().trim();
  if (!isObjectId(listed)) return undefined;
  const holder = await holderOf(page, listed);
  return holder && withToday(page, { ref: listed, kind: 'commit', commit: listed, ...holder });
}

/**
 * Splits REF/PATH, where a ref's name may hold slashes too. A tag of any length comes before a branch, or a thread
 * `release` with a folder `1.0` could serve its own files at the addresses of the tag `release/1.0`.
 */
export async function splitRevision(
  page: Page,
  rest = page.request.rest,
): Promise<{ revision: Revision; path: string }> {
  const { repository, view } = page;
  const parts = (rest || MAIN).split('/');
  const found = async (revision: Revision, used: number, tag?: string) => ({
    revision: await withToday(page, revision, tag),
    path: parts.slice(used).join('/'),
  });
  const [first = ''] = parts;
  if (first === MAIN) return found({ ref: MAIN, kind: 'branch', commit: view.mainTip, branch: MAIN }, 1);
  const names = isObjectId(first) ? [] : parts.slice(0, MOST_SLASHES).map((_, at) => parts.slice(0, at + 1).join('/'));
  const refs = await repository.readRefs(names.flatMap((name) => [TAGS + name, BRANCHES + name]));
  for (const [at, ref] of names.entries()) {
    const tag = refs.get(TAGS + ref)?.id;
    if (tag) {
      const commit = await taggedCommit(repository, tag);
      const kept = await view.keeps(TAGS + ref, tag);
      return found({ ref, kind: 'tag', commit, branch: await branchOfTag(page, ref, tag), kept }, at + 1, tag);
    }
  }
  for (const [at, ref] of names.entries()) {
    const tip = refs.get(BRANCHES + ref)?.id;
    if (!tip) continue;
    return found(
      { ref, kind: 'branch', commit: tip, branch: ref, kept: await view.keeps(BRANCHES + ref, tip) },
      at + 1,
    );
  }
  const byId = await findCommit(page, first);
  if (byId) return { revision: byId, path: parts.slice(1).join('/') };
  throw new Problem('not-found', `No branch, tag or commit of this repository begins ${quoted(rest)}.`);
}

/** A REF that no PATH follows. */
export async function findRevision(page: Page, ref: string): Promise<Revision> {
  const { revision, path } = await splitRevision(page, ref);
  if (path) throw new Problem('not-found', `There is no branch, tag or commit ${quoted(ref)}.`);
  return revision;
}

/** For an address. */
export const threadOf = ({ branch }: Holder): string | undefined => (branch === MAIN ? undefined : branch);
