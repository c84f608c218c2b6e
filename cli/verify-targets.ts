// What the arguments of `dehub verify` ask for.
import type { Branch, Clone } from '../lib/git/clone.js';
import { BRANCHES, MAIN, readRef, TAGS } from '../lib/git/refs.js';
import { quoted, shortId } from '../lib/text.js';
import type { Target } from '../lib/verify/history.js';
import { EXIT_USAGE, Failure } from './failure.js';

export interface Selection {
  /** A revision, or a range `A..B`. */
  revision?: string;
  branch?: string;
}

export async function commitOf(clone: Clone, revision: string): Promise<string> {
  const id = await clone.resolveCommit(revision);
  if (id) return id;
  const cause = revision === 'HEAD' ? 'HEAD has no commit yet' : `${quoted(revision)} names no commit here`;
  throw new Failure(`${cause}. See what there is with \`git log --oneline --all\`.`, EXIT_USAGE);
}

/** The branch that a bare commit is verified for: main if it is there, or else the one branch that has it. */
async function branchHolding(clone: Clone, branches: readonly Branch[], id: string): Promise<string> {
  const holders = (await clone.repository.git(['for-each-ref', '--format=%(refname)', '--contains', id])).toString();
  const holding = new Set(holders.split('\n'));
  const names = new Set(branches.filter(({ ref }) => holding.has(ref)).map(({ name }) => name));
  const current = await clone.currentBranch();
  if (names.has(MAIN)) return MAIN;
  if (current !== undefined && (names.has(current) || names.size === 0)) return current;
  const [only, second] = names;
  if (only !== undefined && second === undefined) return only;
  const cause = `Commit ${shortId(id)} is on ${only === undefined ? 'no branch' : 'several branches'}`;
  throw new Failure(`${cause}, and the rules depend on the branch. Name one with --branch NAME.`, EXIT_USAGE);
}

async function fullName(clone: Clone, revision: string): Promise<string> {
  if (revision === 'HEAD') return `${BRANCHES}${await clone.currentBranch().then((name) => name ?? '')}`;
  const args = ['rev-parse', '--verify', '--quiet', '--symbolic-full-name', '--end-of-options', revision];
  return (await clone.repository.tryGit(args)).stdout.toString().slice(0, -1);
}

export async function chosenTarget(
  clone: Clone,
  branches: readonly Branch[],
  { revision, branch }: Selection,
): Promise<Target> {
  if (revision?.includes('...')) throw new Failure('A range has two dots: A..B.', EXIT_USAGE);
  // A bare repository has nothing checked out, so there a branch's name also says which commit.
  const implied = branch !== undefined && clone.workTree === undefined ? `${BRANCHES}${branch}` : 'HEAD';
  const [, start, given = revision] = /^(.*?)\.\.(.*)$/.exec(revision ?? '') ?? [];
  const end = given || implied;
  const ref = await fullName(clone, end);
  if (ref.startsWith(TAGS) && start === undefined && branch === undefined) {
    const id = await readRef(clone.repository, ref);
    if (id) return { ref, id, tag: ref.slice(TAGS.length) };
  }
  const named = branches.find((known) => known.ref === ref);
  const id = named?.id ?? (await commitOf(clone, end));
  const name = branch ?? named?.name ?? (await branchHolding(clone, branches, id));
  const since = start === undefined ? undefined : await commitOf(clone, start || 'HEAD');
  return { ref: named?.name === name ? named.ref : `${BRANCHES}${name}`, id, branch: name, since };
}
