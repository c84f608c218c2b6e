// Commit and tag objects, read as git reads them.
import { refuse } from '../refusal.js';
import type { GitObject } from './object-stream.js';

interface Message {
  /** Cut short if `messageBytes` is over the limit. */
  message: Buffer;
  messageBytes: number;
  /** Everything before the message: author, committer, dates. None of it is signed. */
  header: Buffer;
}

export interface Commit extends Message {
  id: string;
  tree: string;
  parents: string[];
}

export interface AnnotatedTag extends Message {
  id: string;
  target: string;
  targetType: string;
  name: string;
}

/** For an object that git would not have written. The fault is the object's, so trying again cannot help. */
export function refuseMalformed(cause: string): never {
  return refuse('payload-invalid', cause, 'If it is your own, make it again with git. If not, do not trust it.');
}

function split({ content, size }: GitObject): Message {
  const gap = content.indexOf('\n\n');
  const start = gap === -1 ? content.length : gap + 2;
  return { header: content.subarray(0, start), message: content.subarray(start), messageBytes: size - start };
}

export function parseCommit(id: string, object: GitObject): Commit {
  const { header, message, messageBytes } = split(object);
  const [, tree, parentLines = ''] = /^tree (\w+)\n((?:parent .*\n)*)/.exec(header.toString('latin1')) ?? [];
  const parents = parentLines
    .split('\n')
    .slice(0, -1)
    .map((line) => line.slice('parent '.length));
  // Git would also read upper-case digits. What it never writes is refused, so that both always see one history.
  const isId = (text: string): boolean => text.length === id.length && /^[0-9a-f]+$/.test(text);
  const afterParents = header.toString('latin1', 6 + id.length + parentLines.length).startsWith('parent ');
  if (tree === undefined || !isId(tree) || !parents.every(isId) || afterParents) {
    refuseMalformed(`Commit ${id} does not name its tree and parents as git would.`);
  }
  return { id, tree, parents, header, message, messageBytes };
}

export function parseTag(id: string, object: GitObject): AnnotatedTag {
  const parts = split(object);
  const [, target, targetType, name] =
    /^object ([0-9a-f]+)\ntype (\w+)\ntag ([^\n]*)\n/.exec(parts.header.toString()) ?? [];
  if (target?.length !== id.length || targetType === undefined || name === undefined) {
    refuseMalformed(`Tag ${id} does not name its target, type and name as git would.`);
  }
  return { id, target, targetType, name, ...parts };
}

/** A message's first line. It is not signed. */
export function headOf(message: Buffer): string {
  const end = message.indexOf(10);
  return message.toString('utf8', 0, Math.min(end === -1 ? message.length : end, 4096));
}
