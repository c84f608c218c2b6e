// What a reader watches. It is kept in git's config, so it stays in the clone and can also be set for all clones.
import type { Clone } from '../../lib/git/clone.js';
import { compilePattern, type Pattern } from '../../lib/policy/pattern.js';
import { messageOf } from '../../lib/refusal.js';
import { printable, printableJson, quoted } from '../../lib/text.js';
import { EXIT_USAGE, Failure } from '../failure.js';

const KINDS = ['branch', 'path', 'keyword'] as const;
type Kind = (typeof KINDS)[number];
export type Watches = Record<Kind, string[]>;
export type WatchOptions = Partial<Watches> & { json?: boolean };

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
    throw new Failure(`${cause} Correct it; \`dehub inbox unwatch\` removes one that is stored.`, EXIT_USAGE);
  }
}

const pairsOf = (watches: Partial<Watches>): [Kind, string][] =>
  KINDS.flatMap((kind) => [...new Set(watches[kind])].map((value): [Kind, string] => [kind, value]));

async function printWatches(clone: Clone, json: boolean | undefined): Promise<void> {
  const watches = await readWatches(clone);
  const lines = pairsOf(watches).map(([kind, value]) => printable(`${kind.padEnd(8)}${value}`));
  const none = 'You watch nothing but the threads that you are part of or that wait for you.';
  console.log(json ? printableJson(watches) : lines.join('\n') || none);
}

export async function watch(clone: Clone, options: WatchOptions): Promise<void> {
  const wanted = pairsOf(options);
  for (const [kind, value] of wanted) {
    if (value.trim() === '') throw new Failure(`--${kind} is empty. Give it some text.`, EXIT_USAGE);
    if (kind !== 'keyword') watchPattern(kind, value);
  }
  const known = await readWatches(clone);
  for (const [kind, value] of wanted) {
    if (!known[kind].includes(value)) await clone.git(['config', '--local', '--add', '--', settingOf(kind), value]);
  }
  await printWatches(clone, options.json);
}

export async function unwatch(clone: Clone, options: WatchOptions): Promise<void> {
  const unwanted = pairsOf(options);
  if (unwanted.length === 0) throw new Failure('Say what to stop watching: --branch, --path or --keyword.', EXIT_USAGE);
  for (const [kind, value] of unwanted) {
    const args = ['config', '--local', '--fixed-value', '--unset-all', '--', settingOf(kind), value];
    if ((await clone.tryGit(args)).status === 0) continue;
    throw new Failure(`This clone's config has no ${kind} ${quoted(value)}. See \`dehub inbox watch\`.`, EXIT_USAGE);
  }
  await printWatches(clone, options.json);
}
