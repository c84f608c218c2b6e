// Lines for the user. Whatever one quotes cannot move the cursor or pass for another line.
import { plural, printable, printableJson } from '../../lib/core/text.js';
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

/** Rows as lines with aligned columns, under a heading; or just `empty` if there are none. */
export function table(heading: string[], rows: string[][], empty: string): string[] {
  if (rows.length === 0) return [empty];
  const all = [heading, ...rows];
  const widths = heading.map((_, column) => Math.max(...all.map((row) => row[column]?.length ?? 0)));
  return all.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

/** Runs a verification with a count of commits on a terminal's last line, which `clear` or its end removes. */
export async function withProgress<T>(
  work: (onProgress: (commits: number) => void, clear: () => void) => Promise<T>,
): Promise<T> {
  let shown = false;
  function show(commits: number): void {
    shown = process.stderr.isTTY;
    if (shown) process.stderr.write(`\rVerifying: ${plural(commits, 'commit')}`);
  }
  function clear(): void {
    if (shown) process.stderr.write('\r\x1b[K');
    shown = false;
  }
  return work(show, clear).finally(clear);
}
