import type { Refusal } from '../../core/refusal.js';
import { shortName, TAGS } from '../../core/store/refs.js';
import { printable, quoted, shorten, shortId } from '../../core/text.js';

export function refLabel(ref: string): string {
  return ref.startsWith(TAGS) ? `tag ${shortName(ref)}` : ref.replace(/^refs\/(heads|remotes|dehub\/remotes)\//, '');
}

function linesOf({ commit, code, cause, details = [], remedy }: Refusal, refs: readonly string[]): string[] {
  const subject = [
    refs.map((ref) => shorten(refLabel(ref), 200)).join(', '),
    commit && `commit ${shortId(commit.id)} ${quoted(shorten(commit.head, 72))}`,
  ].filter(Boolean);
  return [
    ['dehub refused', subject.join(': '), `[${code}]`].filter(Boolean).join(' '),
    `  ${cause}`,
    ...details.map((detail) => `    ${detail}`),
    `  ${remedy}`,
  ];
}

const forTerminal = (lines: readonly string[]): string => lines.map((line) => `${printable(line)}\n`).join('');

/** A refusal as lines for a terminal, each ending in a line feed. */
export function formatRefusal(refusal: Refusal): string {
  return formatRefusals([refusal]);
}

/** Several, with each thing said once: refs with the same fault share a heading, and no advice is repeated. */
export function formatRefusals(refusals: readonly Refusal[]): string {
  const faults = new Map<string, { refusal: Refusal; refs: string[] }>();
  for (const refusal of refusals) {
    const { ref, commit, code, cause, details } = refusal;
    const key = JSON.stringify([commit?.id, code, cause, details]);
    const fault = faults.get(key) ?? { refusal, refs: [] };
    if (ref !== undefined) fault.refs.push(ref);
    faults.set(key, fault);
  }
  const advised = new Set<string>();
  const lines = [...faults.values()].flatMap(({ refusal, refs }) => {
    const isRepeat = advised.has(refusal.remedy);
    advised.add(refusal.remedy);
    return linesOf(refusal, refs).slice(0, isRepeat ? -1 : undefined);
  });
  return forTerminal(lines);
}
