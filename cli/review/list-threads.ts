import type { Clone } from '../../lib/git/clone.js';
import type { FoundThread } from '../../lib/review/clone-threads.js';
import { namesOf } from '../../lib/review/people.js';
import { plural, printable, printableJson, shorten } from '../../lib/text.js';
import { paint } from '../terminal/colour.js';
import { verifiedProject, verifiedThreads } from './open-project.js';
import { stateWord, threadData } from './print.js';

function about({ thread, refusal }: FoundThread): string {
  if (!thread) return printable(`[${refusal.code}] ${shorten(refusal.cause, 80)}`);
  if (thread.state === 'empty') return '';
  return `${printable(shorten(thread.title, 72))}  ${paint('dim', printable(`(${namesOf(thread.people)})`))}`;
}

export async function listThreads(clone: Clone, { all, json }: { all?: boolean; json?: boolean }): Promise<void> {
  const found = await verifiedThreads(await verifiedProject(clone));
  const shown = found.filter(({ thread }) => all || thread?.state !== 'landed');
  if (json) return console.log(printableJson({ threads: shown.map(threadData) }));
  const width = shown.reduce((widest, { label }) => Math.max(widest, Math.min(printable(label).length, 32)), 0);
  for (const one of shown) {
    const state = stateWord(one.thread?.state ?? 'refused', 14);
    console.log(`${paint('bold', printable(one.label).padEnd(width))}  ${state}  ${about(one)}`.trimEnd());
  }
  if (shown.length === 0) console.log('There are no open threads. Start one with `dehub threads new NAME`.');
  if (shown.length < found.length)
    console.log(`Add --all for ${plural(found.length - shown.length, 'landed thread')}.`);
}
