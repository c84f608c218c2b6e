import { plural } from '../../lib/core/text.js';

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
