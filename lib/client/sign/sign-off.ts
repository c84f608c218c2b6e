import type { Clone } from '../../view/git/clone.js';
import { identity } from '../git/identity.js';

const TRAILER = /^[A-Za-z0-9-]+[ \t]*:/;
const BY_GIT = /^(Signed-off-by: |\(cherry picked from commit )/;

/** As git has it: all of its lines are trailers, or a quarter are and git wrote one of them. */
function isTrailerBlock(paragraph: string): boolean {
  const lines = paragraph.split('\n').filter((line, at) => at === 0 || !/^[ \t]/.test(line));
  const trailers = lines.filter((line) => TRAILER.test(line) || BY_GIT.test(line));
  const isByGit = trailers.some((line) => BY_GIT.test(line));
  return trailers.length * (isByGit ? 4 : 1) >= lines.length;
}

/** The text with the committer's `Signed-off-by` as its last line, as `git commit --signoff` adds it. */
export async function signedOff(clone: Clone, text: Buffer): Promise<Buffer> {
  const committer = (await identity(clone, 'committer')).toString('latin1');
  const line = `Signed-off-by: ${committer.slice(0, committer.lastIndexOf('>') + 1)}`;
  const body = text.toString('latin1').replace(/[\r\n]+$/, '');
  if (`\n${body}`.endsWith(`\n${line}`)) return text;
  const [, ...paragraphs] = body.split(/\n(?:[ \t\r]*\n)+/);
  const last = paragraphs.at(-1);
  return Buffer.from(`${body}${last && isTrailerBlock(last) ? '\n' : '\n\n'}${line}`, 'latin1');
}
