// Turns mails into commits, with an index of its own. No ref or file of the user's moves.
import { DehubError } from '../../../core/errors.js';
import { quoted } from '../../../core/text.js';
import type { Clone } from '../../../view/git/clone.js';
import type { Mail } from './mailbox.js';
import { patchOf } from './patch.js';

async function applyDiff(clone: Clone, { subject }: Mail, diff: Buffer, env: NodeJS.ProcessEnv): Promise<void> {
  // From a subfolder, git would pass over every path outside it. And no setting may tidy what was signed.
  const args = [
    '-C',
    clone.workTree ?? clone.cwd,
    'apply',
    '--cached',
    '--whitespace=nowarn',
    '--no-ignore-whitespace',
  ];
  const { status, stderr } = await clone.tryGit(args, { env, input: diff });
  if (status === 0) return;
  const advice = 'Apply it on the commit that it was made on, or ask its author to rebase and sign it again.';
  throw new DehubError(
    'needs-rebase',
    `${quoted(subject)} does not apply here, so nothing was applied. ${advice}\n${stderr}`,
  );
}

async function commit(
  clone: Clone,
  mail: Mail,
  tree: string,
  parent: string | undefined,
  input: Buffer,
): Promise<string> {
  const { name, email, date } = mail.author;
  const args = [
    '-c',
    'i18n.commitEncoding=UTF-8',
    'commit-tree',
    '--no-gpg-sign',
    ...(parent ? ['-p', parent] : []),
    tree,
  ];
  const author = { GIT_AUTHOR_NAME: name, GIT_AUTHOR_EMAIL: email, GIT_AUTHOR_DATE: date || undefined };
  const committer = { GIT_COMMITTER_NAME: name, GIT_COMMITTER_EMAIL: email, GIT_COMMITTER_DATE: date || undefined };
  // Mail does not carry the committer. If that was the author too, the very same commit comes back.
  const same = (await clone.tryGit(args, { env: { ...author, ...committer }, input })).stdout.toString().trim();
  if (same === mail.originalId) return same;
  const { status, stdout, stderr } = await clone.tryGit(args, { env: author, input });
  if (status !== 0)
    throw new DehubError(
      'git-failed',
      `${quoted(mail.subject)} could not be committed, so nothing was applied.\n${stderr}`,
    );
  return stdout.toString().trim();
}

/** Gives the new commits, oldest first. They are not verified yet. `index` is a path that is free. */
export async function commitMails(
  clone: Clone,
  mails: readonly Mail[],
  base: string | undefined,
  index: string,
): Promise<string[]> {
  const env = { GIT_INDEX_FILE: index };
  await clone.git(['read-tree', base ?? '--empty'], { env });
  const commits: string[] = [];
  for (const mail of mails) {
    const { message, diff } = patchOf(mail);
    if (diff.length > 0) await applyDiff(clone, mail, diff, env);
    const tree = await clone.git(['write-tree'], { env });
    commits.push(await commit(clone, mail, tree, commits.at(-1) ?? base, message));
  }
  return commits;
}
