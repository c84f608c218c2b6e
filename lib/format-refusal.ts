import type { Refusal } from './refusal.js';
import { printable, quoted, shorten, shortId } from './text.js';

export function refLabel(ref: string): string {
  return ref.replace(/^refs\/(heads|remotes)\//, '').replace(/^refs\/tags\//, 'tag ');
}

/** A refusal as lines for a terminal, each ending in a line feed. */
export function formatRefusal({ ref, commit, code, cause, details = [], remedy }: Refusal): string {
  const subject = [
    ref === undefined ? undefined : shorten(refLabel(ref), 200),
    commit && `commit ${shortId(commit.id)} ${quoted(shorten(commit.head, 72))}`,
  ].filter(Boolean);
  const lines = [
    ['dehub refused', subject.join(': '), `[${code}]`].filter(Boolean).join(' '),
    `  ${cause}`,
    ...details.map((detail) => `    ${detail}`),
    `  ${remedy}`,
  ];
  return lines.map((line) => `${printable(line)}\n`).join('');
}
