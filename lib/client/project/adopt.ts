// Continues a kept branch under the rules: a merge of main with its old tip, which has the old files and today's policy.
import { DehubError, UsageError } from '../../core/errors.js';
import { Kept } from '../../core/rules/history/kept.js';
import { policyOfCommit } from '../../core/rules/policy/tree-policy.js';
import { versionAt } from '../../core/rules/policy/version.js';
import { BRANCHES, MAIN } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';
import { commaList, quoted, shellWord, shortId } from '../../core/text.js';
import type { Clone } from '../../view/git/clone.js';
import type { Tips } from '../../view/git/tips.js';
import { branchNamesIn } from '../../view/git/tips.js';
import { type CloneProject, openProject } from '../../view/in-clone/threads.js';
import { identity } from '../git/identity.js';
import { fastForward } from '../git/move-ref.js';
import { remoteOfMain, setUpstream } from '../git/remotes.js';
import { withScratchIndex } from '../git/work-tree.js';
import { chooseSignatory, type SigningOptions } from '../sign/choose-signatory.js';
import type { Questions } from '../sign/dialog.js';
import { requireAccepted } from '../sign/shallow.js';
import { writePlainCommit } from '../sign/write-objects.js';

interface Adopted {
  branch: string;
  /** The merge that the branch now stands at. */
  commit: string;
  /** Its parents. */
  main: string;
  oldTip: string;
  account: string | null;
  remote: string | null;
}

async function keptTip({ clone, view }: CloneProject, branch: string): Promise<string> {
  const kept = await keptRefs(clone.repository, view.prime);
  const tip = kept.get(BRANCHES + branch);
  if (tip !== undefined) return tip;
  const names = branchNamesIn(kept);
  const known = names.length > 0 ? `It keeps: ${commaList(names)}.` : 'It keeps no branch.';
  throw new UsageError(
    'not-found',
    `The prime commit does not keep a branch ${quoted(branch)}. ${known}\nAny other old branch goes on by \`git rebase ${MAIN}\` and \`dehub sign\`.`,
  );
}

/** Gives the local branch's tip, if there is one. It must not have gone past the old tip. */
async function requireAtOldTip(project: CloneProject, branch: string, oldTip: string, remote?: string) {
  const { clone, view, branches } = project;
  const word = shellWord(branch);
  const copies = branches.filter((copy) => copy.name === branch && (!copy.remote || copy.remote === remote));
  for (const copy of copies) {
    if ((await view.firstMergedTip(copy.id).catch(() => undefined)) !== oldTip) continue;
    const next = copy.remote ? `git switch ${word} && dehub pull` : `git push ${shellWord(remote ?? 'origin')} ${word}`;
    throw new DehubError('nothing-to-do', `${quoted(branch)} has been adopted already. Go on with \`${next}\`.`);
  }
  if (!(await clone.repository.tryObject(oldTip, 0)))
    throw new DehubError('not-found', `This clone lacks ${quoted(branch)}. Run \`dehub fetch\`, and then this again.`);
  const own = copies.find((copy) => !copy.remote)?.id;
  if (own === undefined || (await clone.repository.isAncestor(own, oldTip))) return own;
  const aside = shellWord(`${branch}-mine`);
  throw new DehubError(
    'work-in-the-way',
    `Your ${quoted(branch)} has commits that the kept one (${shortId(oldTip)}) lacks. Set them aside, and bring them back afterwards:\n  git branch -m ${word} ${aside} && dehub adopt ${word}\n  git switch ${word} && git cherry-pick ${shortId(oldTip)}..${aside}`,
  );
}

/** The old files, with main's `.dehub` and whatever else its config names. */
async function treeOf(clone: Clone, oldTip: string, main: string): Promise<string> {
  const paths = ['.dehub', ...(await policyOfCommit(clone.repository, main)).paths];
  const listing = ['--literal-pathspecs', 'ls-tree', '-r', '-z', '--full-tree'];
  const old = (await clone.repository.git([...listing, oldTip, '--', '.dehub'])).toString('latin1');
  // An entry with mode 0 takes its path out of the index.
  const removals = Buffer.from(
    old.replace(/(^|\0)\d+ /g, (_, start) => `${start}0 `),
    'latin1',
  );
  const input = Buffer.concat([removals, await clone.repository.git([...listing, main, '--', ...paths])]);
  return withScratchIndex(clone, async (env) => {
    await clone.git(['read-tree', oldTip], { env });
    await clone.git(['update-index', '--add', '--replace', '-z', '--index-info'], { env, input });
    return clone.git(['write-tree'], { env });
  });
}

export async function adopt(
  clone: Clone,
  branch: string,
  options: Pick<SigningOptions, 'as'>,
  questions: Questions,
): Promise<Adopted> {
  const [project, remote] = await Promise.all([openProject(clone), remoteOfMain(clone)]);
  const { view, branches } = project;
  const oldTip = await keptTip(project, branch);
  const own = await requireAtOldTip(project, branch, oldTip, remote);
  // Commits of main that are not pushed yet must not be published by way of this branch.
  const pushed = branches.find((other) => other.name === MAIN && other.remote && other.remote === remote)?.id;
  const isUsable = pushed !== undefined && (await view.leadsTo(view.prime, pushed)) && (await view.isOnMain(pushed));
  const main = isUsable ? pushed : view.mainTip;
  await identity(clone, 'committer');
  const gitSigner = await chooseSignatory(clone, await policyOfCommit(clone.repository, main), options, questions);
  const description = Buffer.from(
    `Adopt ${branch}\n\nIt goes on from its old tip, under the project's keys and rules.`,
  );
  const tree = await treeOf(clone, oldTip, main);
  const commit = await writePlainCommit(clone, { tree, parents: [main, oldTip], description, gitSigner });
  await requireAccepted(view, commit, branch);
  await fastForward(clone, BRANCHES + branch, { from: own, to: commit, reason: 'adopt' });
  if (remote !== undefined) await setUpstream(clone, branch, remote);
  return { branch, commit, main, oldTip, account: gitSigner.account ?? null, remote: remote ?? null };
}

/** The branches and tags that a prime commit keeps. It must have verified. */
export async function keptRefs(repository: Repository, prime: string): Promise<Tips> {
  const { parents, message } = await repository.commit(prime);
  const keepsAny = parents.length > 0 && (await versionAt(repository, prime)) === 2;
  return new Kept(keepsAny ? message.toString() : '').refs;
}
