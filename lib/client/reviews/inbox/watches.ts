// What a reader watches. It is kept in git's config, so it stays in the clone and can also be set for all clones.

import { UsageError } from '../../../core/errors.js';
import { compilePattern, type Pattern } from '../../../core/formats/config/pattern.js';
import { messageOf } from '../../../core/refusal.js';
import { quoted } from '../../../core/text.js';
import type { Clone } from '../../../view/git/clone.js';
import { tryWorkTreeGit, workTreeGit } from '../../git/work-tree.js';

const KINDS = ['branch', 'path', 'keyword'] as const;
type Kind = (typeof KINDS)[number];
export type Watches = Record<Kind, string[]>;

const settingOf = (kind: Kind): string => `dehub.inbox.${kind}`;

export async function readWatches(clone: Clone): Promise<Watches> {
  const values = async (kind: Kind): Promise<string[]> => {
    const { stdout } = await clone.tryGit(['config', '--null', '--get-all', settingOf(kind)]);
    return [...new Set(stdout.toString().split('\0').filter(Boolean))];
  };
  const [branch, path, keyword] = await Promise.all([values('branch'), values('path'), values('keyword')]);
  return { branch, path, keyword };
}

export function watchPattern(kind: Kind, source: string): Pattern {
  try {
    return compilePattern(source);
  } catch (error) {
    const cause = `The ${kind} pattern ${quoted(source)} is malformed: ${messageOf(error).replace(/\.$/, '')}.`;
    throw new UsageError('bad-argument', `${cause} Correct it; \`dehub inbox unwatch\` removes one that is stored.`);
  }
}

export const pairsOf = (watches: Partial<Watches>): [Kind, string][] =>
  KINDS.flatMap((kind) => [...new Set(watches[kind])].map((value): [Kind, string] => [kind, value]));

export async function watch(clone: Clone, watches: Partial<Watches>): Promise<void> {
  const wanted = pairsOf(watches);
  for (const [kind, value] of wanted) {
    if (value.trim() === '') throw new UsageError('bad-argument', `--${kind} is empty. Give it some text.`);
    if (kind !== 'keyword') watchPattern(kind, value);
  }
  const known = await readWatches(clone);
  for (const [kind, value] of wanted) {
    if (!known[kind].includes(value))
      await workTreeGit(['config', '--local', '--add', '--', settingOf(kind), value], clone);
  }
}

export async function unwatch(clone: Clone, watches: Partial<Watches>): Promise<void> {
  const unwanted = pairsOf(watches);
  if (unwanted.length === 0)
    throw new UsageError('bad-argument', 'Say what to stop watching: --branch, --path or --keyword.');
  for (const [kind, value] of unwanted) {
    const args = ['config', '--local', '--fixed-value', '--unset-all', '--', settingOf(kind), value];
    if ((await tryWorkTreeGit(args, clone)).status === 0) continue;
    throw new UsageError(
      'not-found',
      `This clone's config has no ${kind} ${quoted(value)}. See \`dehub inbox watch\`.`,
    );
  }
}
