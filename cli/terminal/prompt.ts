// Questions are asked on a terminal only. Check `canAsk` first, so that a script never hangs.

import { createInterface, type Interface } from 'node:readline';
import { DehubError } from '../../lib/core/errors.js';
import { printable } from '../../lib/core/text.js';

export function canAsk(): boolean {
  return process.stdin.isTTY === true && process.stderr.isTTY === true;
}

/** One line, trimmed. */
export function ask(question: string): Promise<string> {
  return answerTo(question, createInterface({ input: process.stdin, output: process.stderr }));
}

/** Like `ask`, but what is typed is not shown. */
export async function askSecret(question: string): Promise<string> {
  // The terminal stops echoing before the question appears, so that not even a quick paste shows.
  const lines = createInterface({ input: process.stdin, terminal: true, historySize: 0 });
  process.stderr.write(`${printable(question)} `);
  const answer = await answerTo('', lines);
  process.stderr.write('\n');
  return answer;
}

async function answerTo(question: string, lines: Interface): Promise<string> {
  const answer = await new Promise<string | undefined>((resolve) => {
    lines.once('close', () => resolve(undefined)).once('SIGINT', () => resolve(undefined));
    lines.question(`${printable(question)} `, resolve);
  });
  lines.close();
  if (answer !== undefined) return answer.trim();
  process.stderr.write('\n');
  throw new DehubError('cancelled', 'Cancelled.');
}

/** Enter alone gives `byDefault`. */
export async function confirm(question: string, byDefault = false): Promise<boolean> {
  for (;;) {
    const answer = await ask(`${question} ${byDefault ? '[Y/n]' : '[y/N]'}`);
    if (answer === '') return byDefault;
    if (/^(y|yes|n|no)$/i.test(answer)) return /^y/i.test(answer);
  }
}

/** One of `choices`, by its number or its label. Enter alone gives the first. */
export async function choose<Choice>(
  question: string,
  choices: readonly Choice[],
  label: (choice: Choice) => string,
): Promise<Choice> {
  for (const [at, choice] of choices.entries()) process.stderr.write(`  ${at + 1}. ${printable(label(choice))}\n`);
  for (;;) {
    const answer = (await ask(`${question} [1]`)) || '1';
    const chosen = choices[Number(answer) - 1] ?? choices.find((choice) => label(choice) === answer);
    if (chosen !== undefined) return chosen;
  }
}
