import { readdir, readFile, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { UsageError } from '../../../core/errors.js';
import { withScratch } from '../../../scratch.js';
import type { Clone } from '../../../view/git/clone.js';
import { checkedOutBranch, moveBranch } from '../../git/move-branch.js';
import { requireVerified } from '../../setup/trust.js';
import { pinForAuthoring } from '../../sign/shallow.js';
import { commitMails } from './apply.js';
import { type Mail, readMailbox } from './mailbox.js';
import { isCoverLetter } from './patch.js';
import { type Vouching, withGitSignatures } from './vouch.js';

const HOW = 'Make patches with `git format-patch --always main`.';
const STDIN = '-';

/** Gives what the path `-` stands for. */
type Input = () => Promise<Buffer>;

/** A folder stands for the files in it, in the order of their names. */
async function filesAt(path: string): Promise<string[]> {
  if (path === STDIN) return [path];
  const status = await stat(path).catch(() => undefined);
  if (!status) throw new UsageError('not-found', `There is no file ${path}. ${HOW}`);
  if (!status.isDirectory()) return [path];
  const names = (await readdir(path, { withFileTypes: true }))
    .filter((entry) => entry.isFile())
    .map(({ name }) => name);
  return names
    .filter((name) => !name.startsWith('.'))
    .sort()
    .map((name) => join(path, name));
}

async function readMails(paths: readonly string[], input: Input, scratch: string): Promise<Mail[]> {
  if (paths.length === 0) throw new UsageError('bad-argument', `Name the patches to apply. ${HOW}`);
  const files = (await Promise.all(paths.map(filesAt))).flat();
  const mails: Mail[] = [];
  for (const [at, file] of files.entries()) {
    const name = file === STDIN ? 'The input' : file;
    const bytes = await (file === STDIN ? input() : readFile(file));
    const found = await readMailbox(bytes, join(scratch, `${at}`));
    // This is what format-patch leaves for a comment or a credential when it is not told to keep them.
    if (found.length === 0) throw new UsageError('bad-file', `${name} is empty, so nothing was applied. ${HOW}`);
    if (found.some(({ subject, author }) => !subject || !author.email)) {
      throw new UsageError('bad-file', `${name} is not a mail with a sender and a subject. ${HOW}`);
    }
    mails.push(...found.filter((mail) => !isCoverLetter(mail)));
  }
  if (mails.length === 0) throw new UsageError('nothing-to-do', `There is no patch to apply. ${HOW}`);
  return mails;
}

/** Moves the checked-out branch over all the mails' commits if they verify, or else over none. */
export async function applyMails(
  clone: Clone,
  paths: readonly string[],
  input: Input,
  vouching: Vouching = {},
): Promise<{ branch: string; commits: string[]; warnings: string[] }> {
  const branch = await checkedOutBranch(clone, 'am');
  const base = await clone.resolveCommit('HEAD');
  const unsigned = await withScratch(join(tmpdir(), 'dehub-am-'), async (scratch) =>
    commitMails(clone, await readMails(paths, input, scratch), base, join(scratch, 'index')),
  );
  const commits = await withGitSignatures(clone, branch, unsigned, vouching);
  const tip = commits.at(-1) as string;
  const { warnings } = await requireVerified(clone, branch, tip, await pinForAuthoring(clone));
  await moveBranch(clone, tip, 'forward');
  return { branch, commits, warnings };
}
