// Splits and decodes mail with git's own tools. Texts here hold bytes, one character each.
import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gitEnvironment, outputOf, tryGit } from '../../../core/store/process.js';
import { decodeSavedText } from '../../../core/text.js';

export interface Mail {
  /** The commit that `git format-patch` made it from, if the mail still says. */
  originalId?: string;
  author: { name: string; email: string; date: string };
  subject: string;
  body: string;
}

const utf8 = (bytes: string): string => Buffer.from(bytes, 'latin1').toString();

/** Takes one CR off each line if the first has one. A patch to a CRLF file keeps its own. */
function withUnixLines(text: string): string {
  return /^[^\n]*\r\n/.test(text) ? text.replaceAll('\r\n', '\n') : text;
}

function asSaved(bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 3);
  const text = (/^(fffe|feff)/.test(start) ? Buffer.from(decodeSavedText(bytes)) : bytes).toString('latin1');
  return withUnixLines(text.replace(/^\xef\xbb\xbf/, '')).replace(/^\n+/, '');
}

async function git(folder: string, args: string[], input: string): Promise<string> {
  const options = { cwd: folder, env: gitEnvironment(), input: Buffer.from(input, 'latin1') };
  return outputOf(await tryGit(args, options), args).toString('latin1');
}

async function decode(folder: string, raw: string): Promise<Mail> {
  const options = ['-k', '--encoding=UTF-8', '--no-scissors', '--quoted-cr=nowarn'];
  const info = utf8(await git(folder, ['mailinfo', ...options, 'message', 'patch'], raw));
  const field = (name: string): string =>
    [...info.matchAll(new RegExp(`^${name}: ([^\\n]*)`, 'gm'))].map(([, value]) => value).join('\n');
  // git cuts at the first "---", where the payload starts. Joined again, the halves are the whole body.
  const halves = await Promise.all(['message', 'patch'].map((name) => readFile(join(folder, name), 'latin1')));
  return {
    originalId: /^From ([0-9a-f]{40,64}) /.exec(raw)?.[1],
    author: { name: field('Author'), email: field('Email'), date: field('Date') },
    subject: field('Subject'),
    body: withUnixLines(halves.join('')),
  };
}

/** The mails in an mbox or a single message. `folder` is made, for git to work in. */
export async function readMailbox(bytes: Buffer, folder: string): Promise<Mail[]> {
  const text = asSaved(bytes);
  if (text.trim() === '') return [];
  await mkdir(join(folder, 'split'), { recursive: true });
  await writeFile(join(folder, 'mbox'), text, 'latin1');
  await git(folder, ['mailsplit', '-b', '-d8', '--keep-cr', '-osplit', '--', 'mbox'], '');
  const mails: Mail[] = [];
  for (const name of (await readdir(join(folder, 'split'))).sort()) {
    mails.push(await decode(folder, await readFile(join(folder, 'split', name), 'latin1')));
  }
  return mails;
}
