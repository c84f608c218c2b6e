import { plural } from '../lib/text.js';

/** Runs a verification with a count of commits on a terminal's last line, which is cleared afterwards. */
export async function withProgress<T>(work: (onProgress: (commits: number) => void) => Promise<T>): Promise<T> {
  let shown = false;
  try {
    return await work((commits) => {
      if (!process.stderr.isTTY) return;
      shown = true;
      process.stderr.write(`\rVerifying: ${plural(commits, 'commit')}`);
    });
  } finally {
    if (shown) process.stderr.write('\r\x1b[K');
  }
}
