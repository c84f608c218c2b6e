import { readdir, readFile, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { Clone } from '../../lib/git/clone.js';
import { headOf } from '../../lib/git/objects.js';
import { commitMails } from '../../lib/mail/apply.js';
import { type Mail, readMailbox } from '../../lib/mail/mailbox.js';
import { isCoverLetter } from '../../lib/mail/patch.js';
import { withScratch } from '../../lib/sync/scratch.js';
import { requireVerified } from '../../lib/sync/trust.js';
import { plural, shorten, shortId } from '../../lib/text.js';
import { EXIT_USAGE, Failure } from '../failure.js';
import { say, warn } from '../terminal/say.js';
import { checkedOutBranch, moveBranch } from './move-branch.js';

const HOW = 'Make patches with `git format-patch --always main`.';
const STDIN = '-';

/** A folder stands for the files in it, in the order of their names. */
async function filesAt(path: string): Promise<string[]> {
  if (path === STDIN) return [path];
  const status = await stat(path).catch(() => undefined);
  if (!status) throw new Failure(`There is no file ${path}. ${HOW}`, EXIT_USAGE);
  if (!status.isDirectory()) return [path];
  const names = (await readdir(path, { withFileTypes: true }))
    .filter((entry) => entry.isFile())
    .map(({ name }) => name);
  return names
    .filter((name) => !name.startsWith('.'))
    .sort()
    .map((name) => join(path, name));
}

async function readMails(paths: readonly string[], scratch: string): Promise<Mail[]> {
  if (paths.length === 0 && process.stdin.isTTY) throw new Failure(`Name the patches to apply. ${HOW}`, EXIT_USAGE);
  const files = (await Promise.all((paths.length > 0 ? paths : [STDIN]).map(filesAt))).flat();
  const mails: Mail[] = [];
  for (const [at, file] of files.entries()) {
    const name = file === STDIN ? 'The input' : file;
    const bytes = await (file === STDIN ? buffer(process.stdin) : readFile(file));
    const found = await readMailbox(bytes, join(scratch, `${at}`));
    // This is what format-patch leaves for a comment or a credential when it is not told to keep them.
    if (found.length === 0) throw new Failure(`${name} is empty, so nothing was applied. ${HOW}`, EXIT_USAGE);
    if (found.some(({ subject, author }) => !subject || !author.email)) {
      throw new Failure(`${name} is not a mail with a sender and a subject. ${HOW}`, EXIT_USAGE);
    }
    mails.push(...found.filter((mail) => !isCoverLetter(mail)));
  }
  if (mails.length === 0) throw new Failure(`There is no patch to apply. ${HOW}`, EXIT_USAGE);
  return mails;
}

export async function applyMails(clone: Clone, paths: readonly string[]): Promise<void> {
  const branch = await checkedOutBranch(clone, 'am');
  const base = await clone.resolveCommit('HEAD');
  const commits = await withScratch(join(tmpdir(), 'dehub-am-'), async (scratch) =>
    commitMails(clone, await readMails(paths, scratch), base, join(scratch, 'index')),
  );
  const tip = commits.at(-1) as string;
  const { warnings } = await requireVerified(clone, branch, tip);
  await moveBranch(clone, tip, 'forward');
  for (const warning of warnings) warn(warning);
  for (const id of commits) say(`  ${shortId(id)} ${shorten(headOf((await clone.repository.commit(id)).message), 72)}`);
  say(`Applied and verified ${plural(commits.length, 'commit')} on ${branch}.`);
}
