// Lines for the user. Whatever one quotes cannot move the cursor or pass for another line.
import { printable, printableJson } from '../../lib/core/text.js';
import { paint } from './colour.js';

export const say = (line: string): void => console.log(printable(line));

/** On standard error, so that standard output holds only what a script would take. */
export const note = (line: string): void => console.error(printable(line));

export function warn(text: string): void {
  console.error(`${paint('yellow', 'warning:', process.stderr)} ${printable(text)}`);
}

/** Prints `data` as JSON if that was asked for, and otherwise the lines, made safe for a terminal. */
export function report(json: boolean | undefined, data: object, lines: readonly string[]): void {
  console.log(json ? printableJson(data) : lines.map(printable).join('\n'));
}
