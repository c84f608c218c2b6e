// What the arguments of `dehub verify` ask for.
import { UsageError } from '../../lib/core/errors.js';
import type { Target } from '../../lib/core/rules/history/history.js';
import { BRANCHES, MAIN, shortName, TAGS } from '../../lib/core/store/refs.js';
import { quoted, shortId } from '../../lib/core/text.js';
import type { Branch, Clone } from '../../lib/view/git/clone.js';
import { branchesHolding, commitOf } from '../../lib/view/git/revisions.js';

interface Selection {
  /** A revision, or a range `A..B`. */
  revision?: string;
  branch?: string;
}

/** Whether the arguments say outright that a branch is meant, and not a tag of the same name. */
export const namesBranch = ({ revision = '', branch }: Selection): boolean =>
  branch !== undefined || /^(refs\/)?(heads|remotes)\//.test(revision);

/** The branch that a bare commit is verified for: main if it is there, or else the one branch that has it. */
async function branchHolding(clone: Clone, id: string): Promise<string> {
  const { names, merges, likely, checkedOut } = await branchesHolding(clone, id);
  if (likely !== undefined) return likely;
  const merging = [MAIN, checkedOut, ...merges.keys()].find((name) => name !== undefined && merges.has(name));
  if (merging !== undefined && names.size === 0) return merging;
  if (checkedOut !== undefined && names.size === 0) return checkedOut;
  const [only, second] = names;
  if (only !== undefined && second === undefined) return only;
  const cause = `Commit ${shortId(id)} is on ${only === undefined ? 'no branch' : 'several branches'}`;
  throw new UsageError('bad-argument', `${cause}, and the rules depend on the branch. Name one with --branch NAME.`);
}

async function fullName(clone: Clone, revision: string): Promise<string> {
  if (revision === 'HEAD') return `${BRANCHES}${await clone.currentBranch().then((name) => name ?? '')}`;
  // If that tag is missing, git would go on to try a branch of the same long name.
  const [tag] = /^refs\/tags\/[^~^:]+?(?=[~^:]|@\{|$)/.exec(revision) ?? [];
  if (tag !== undefined && (await clone.repository.readRef(tag)) === undefined)
    throw new UsageError('not-found', `There is no tag ${quoted(shortName(tag))} here. \`git tag\` lists them.`);
  const args = ['rev-parse', '--verify', '--quiet', '--symbolic-full-name', '--end-of-options', revision];
  return (await clone.repository.tryGit(args)).stdout.toString().slice(0, -1);
}

async function tagAt(clone: Clone, ref: string): Promise<Target | undefined> {
  const id = ref.startsWith(TAGS) ? await clone.repository.readRef(ref) : undefined;
  return id === undefined ? undefined : { ref, id, tag: ref.slice(TAGS.length) };
}

/** Undefined if the revision is not the name of a tag. */
export async function tagNamed(clone: Clone, revision: string): Promise<Target | undefined> {
  return tagAt(clone, await fullName(clone, revision));
}

/** A misspelt name matches none of the rules that guard the branch that was meant. */
function requireBranchName(name: string, branches: readonly Branch[]): void {
  if (branches.some((known) => known.name === name)) return;
  const meant = branches.find(({ ref }) => [name, `refs/${name}`, `refs/remotes/${name}`].includes(ref))?.name;
  if (meant === undefined && !name.startsWith(BRANCHES) && !/[ \t\r\n~^:?*[\\]|^\/|\/$|^HEAD$/.test(name)) return;
  throw new UsageError(
    'bad-argument',
    `--branch takes a branch's own name, such as ${meant ?? 'main'}, and not ${quoted(name)}.`,
  );
}

export async function chosenTarget(
  clone: Clone,
  branches: readonly Branch[],
  { revision, branch }: Selection,
): Promise<Target> {
  if (revision?.includes('...')) throw new UsageError('bad-argument', 'A range has two dots: A..B.');
  if (branch !== undefined) requireBranchName(branch, branches);
  // A bare repository has nothing checked out, so there a branch's name also says which commit.
  const implied = branch !== undefined && clone.workTree === undefined ? `${BRANCHES}${branch}` : 'HEAD';
  const [, start, given = revision] = /^(.*?)\.\.(.*)$/.exec(revision ?? '') ?? [];
  const end = given || implied;
  const ref = await fullName(clone, end);
  const tag = start === undefined && branch === undefined && (await tagAt(clone, ref));
  if (tag) return tag;
  const named = branches.find((known) => known.ref === ref);
  const id = named?.id ?? (await commitOf(clone, end));
  const name = branch ?? named?.name ?? (await branchHolding(clone, id));
  const since = start === undefined ? undefined : await commitOf(clone, start || 'HEAD');
  return { ref: named?.name === name ? named.ref : `${BRANCHES}${name}`, id, branch: name, since };
}

/** For a command that judges a commit for a branch which has only merged it in. */
export function mergedInCaveat(id: string, merge: string, branch: string): string {
  return `Commit ${shortId(id)} is not on ${branch}: ${shortId(merge)} merges it in, and the rules judge only that merge. This asks whether it could stand there by itself.`;
}
