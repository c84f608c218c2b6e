// Puts the user's own commits on a fetched tip, with git's rebase, so that git's --continue and --abort work.
import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DehubError } from '../../core/errors.js';
import type { Policy } from '../../core/formats/config/types.js';
import { listsKey } from '../../core/formats/config/types.js';
import { Refused } from '../../core/refusal.js';
import { policyOfCommit } from '../../core/rules/policy/tree-policy.js';
import { versionAt } from '../../core/rules/policy/version.js';
import { headerValue } from '../../core/store/headers.js';
import { type Commit, headOf } from '../../core/store/objects.js';
import { MAIN } from '../../core/store/refs.js';
import { inCommand, quoted, shorten, shortId } from '../../core/text.js';
import { withScratch } from '../../scratch.js';
import { type Clone, mainsAmong } from '../../view/git/clone.js';
import { statementAt } from '../../view/git/statement-at.js';
import { authenticateAlone } from '../../view/verdicts/alone.js';
import { identity } from '../git/identity.js';
import { tryWorkTreeGit } from '../git/work-tree.js';
import { keysAtHand } from '../sign/choose-signatory.js';

interface Rebase {
  branch: string;
  /** The user's own commits are those on the line of `head` that neither `base` nor `onto` has. */
  head: string;
  base: string;
  onto: string;
}

/** Oldest first. */
export function ownCommits({ repository }: Clone, { head, base, onto }: Rebase): Promise<string[]> {
  return repository.lines(['rev-list', '--first-parent', '--reverse', head, `^${base}`, `^${onto}`, '--']);
}

function decline({ id, message }: Commit, cause: string, remedy: string): never {
  const name = `Commit ${shortId(id)} ${quoted(shorten(headOf(message), 72))}`;
  throw new DehubError('needs-rebase', `${name} ${cause}\nYour branch and files are as they were. ${remedy}`);
}

const addressIn = (person: Buffer | undefined): string | undefined => /<(.*)>/.exec(`${person}`)?.[1];

/** Whether main lists this key and one of the user's for one account. A thread's own config can pair any two keys. */
async function isSisterKey(clone: Clone, key: string, ownKeys: ReadonlySet<string>, ofMain?: Policy): Promise<boolean> {
  const [main] = mainsAmong(await clone.branches());
  const policy = ofMain ?? (main && (await policyOfCommit(clone.repository, main.id)));
  return [...(policy?.accounts.values() ?? [])].some(
    (account) => listsKey(account, key) && account.keys.some(({ fingerprint }) => ownKeys.has(fingerprint)),
  );
}

/** The committer's name is anyone's to choose, so it decides only where no valid signature does. */
async function isOwn(clone: Clone, commit: Commit, branch: string, ownKeys: ReadonlySet<string>): Promise<boolean> {
  try {
    const { signatures, judgedBy } = await authenticateAlone(clone.repository, commit.id, branch, await clone.pin());
    const signer = signatures.find(({ role }) => role === 'git')?.signer;
    if (signer)
      return ownKeys.has(signer.key) || isSisterKey(clone, signer.key, ownKeys, branch === MAIN ? judgedBy : undefined);
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
  }
  return addressIn(headerValue(commit, 'committer')) === addressIn(await identity(clone, 'committer'));
}

/** git makes a merge anew from its parents. Where it had conflicts it stops again, but other edits would vanish. */
async function hasEditsOfItsOwn(clone: Clone, { parents, tree }: Commit): Promise<boolean> {
  const { status, stdout } = await clone.tryGit(['merge-tree', '--write-tree', ...parents]);
  return status === 0 && stdout.toString().trim() !== tree;
}

/** git's own list would flatten merges, or else sign anew the commits that they bring in. */
async function planSteps(clone: Clone, rebase: Rebase): Promise<{ steps: string[]; signs: boolean }> {
  const { repository } = clone;
  const { branch, head, base, onto } = rebase;
  const ownKeys = await keysAtHand(clone);
  const setAside = `Keep your work on a branch (git branch before-pull), and start from the fetched tip (git reset --keep ${inCommand(onto)}).`;
  const steps: string[] = [];
  let signs = false;
  for (const id of await ownCommits(clone, rebase)) {
    const commit = await repository.commit(id);
    const form = (await statementAt(repository, id))?.form;
    const [, second, ...more] = commit.parents;
    if (form === 'approved') {
      decline(commit, 'carries approvals, which a rebase would drop.', `${setAside} Then land it again.`);
    }
    if (second !== undefined && more.length === 0 && (await hasEditsOfItsOwn(clone, commit))) {
      decline(commit, 'is a merge with edits of its own, which a rebase would drop.', `${setAside} Then merge again.`);
    }
    // A merge that `git pull` made has nothing left to bring.
    const isPulled = async (tip: string): Promise<boolean> => repository.isAncestor(second as string, tip);
    if (second !== undefined && more.length === 0 && ((await isPulled(onto)) || (await isPulled(base)))) continue;
    if (form !== 'payload' || branch === MAIN) {
      signs = true;
      if (!(await isOwn(clone, commit, branch, ownKeys))) {
        const merge = `git merge --no-ff --gpg-sign ${inCommand(head)}`;
        decline(
          commit,
          "is someone else's, and a rebase would sign it as yours.",
          `${setAside} Then run \`${merge}\`.`,
        );
      }
    }
    steps.push(second === undefined ? `pick ${id}` : `merge -C ${id} ${commit.parents.slice(1).join(' ')}`);
  }
  return { steps, signs };
}

/** `finish` says how to go on after a conflict. */
async function runRebase(clone: Clone, args: string[], finish: string, env: NodeJS.ProcessEnv = {}): Promise<void> {
  const settings = ['submodule.recurse=false', 'commit.cleanup=verbatim', 'rebase.missingCommitsCheck=ignore'];
  const { status, stdout, stderr } = await tryWorkTreeGit(
    [...settings.flatMap((setting) => ['-c', setting]), 'rebase', '--quiet', ...args],
    { cwd: clone.cwd, env: { ...clone.env, ...env } },
  );
  if (status === 0) return;
  const hasStarted = (await clone.currentBranch()) === undefined;
  if (
    hasStarted &&
    /failed to write commit object/.test(stderr) &&
    (await clone.git(['ls-files', '-u', ':/'])) === ''
  ) {
    await tryWorkTreeGit(['rebase', '--abort'], clone);
    const said = stderr.split('\n').filter((line) => /^(error|fatal|gpg):/.test(line));
    const advice = 'Tell git your key (git config user.signingKey KEY; for SSH also git config gpg.format ssh)';
    throw new DehubError(
      'key-unusable',
      `git could not sign, so your branch is as it was. ${advice}, then try again.\n${said.join('\n')}`,
    );
  }
  const advice = hasStarted
    ? `${finish}, or undo it (git rebase --abort).`
    : 'Commit your edits or set them aside (git stash), then try again.';
  throw new DehubError('work-in-the-way', `The rebase stopped. ${advice}\n${stdout}${stderr}`);
}

export async function rebaseOwnCommits(clone: Clone, rebase: Rebase): Promise<void> {
  const range = ['--onto', rebase.onto, rebase.base];
  const finish = 'Finish it (git rebase --continue)';
  const andSign = `${finish} and run \`dehub sign\``;
  if ((await versionAt(clone.repository, rebase.onto)) === 1) return runRebase(clone, range, andSign);
  const { steps, signs } = await planSteps(clone, rebase);
  await withScratch(join(tmpdir(), 'dehub-rebase-'), async (folder) => {
    const env = { DEHUB_REBASE_STEPS: join(folder, 'steps'), GIT_SEQUENCE_EDITOR: 'cat "$DEHUB_REBASE_STEPS" >' };
    await writeFile(env.DEHUB_REBASE_STEPS, `${steps.join('\n') || 'noop'}\n`);
    const args = ['--interactive', '--empty=drop', signs ? '--gpg-sign' : '--no-gpg-sign', ...range];
    await runRebase(clone, args, signs ? finish : andSign, env);
  });
}
