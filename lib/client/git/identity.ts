// Who the user is, as a commit or a tag names them.

import { DehubError } from '../../core/errors.js';
import type { Clone } from '../../view/git/clone.js';
import { ENCODING_SETTING, needsNoDecoding, startingBytes, toUtf8 } from '../../view/git/encoding.js';

/** A name from the environment reached git through Node, which replaced the bytes that are not UTF-8. */
function withOriginalName(ident: Buffer, variable: string, env: NodeJS.ProcessEnv): Buffer {
  const name = env[variable];
  if (!name?.includes('\ufffd')) return ident;
  const entry = startingBytes('environ')?.find((one) => one.toString() === `${variable}=${name}`);
  if (!entry) return ident;
  const original = entry.toString('latin1', variable.length + 1).replace(/[<>\n]/g, '');
  return Buffer.concat([Buffer.from(original, 'latin1'), ident.subarray(ident.indexOf(' <'))]);
}

/** git too takes a name for Latin-1 if it is not UTF-8 and no setting says otherwise. */
async function identInUtf8(clone: Clone, ident: Buffer): Promise<Buffer> {
  if (needsNoDecoding(ident)) return ident;
  return toUtf8(ident, await clone.setting(ENCODING_SETTING)) ?? Buffer.from(ident.toString('latin1'));
}

/** The user's name, address and the time, as git would record them. Call it before asking for a signature. */
export async function identity(clone: Clone, role: 'author' | 'committer'): Promise<Buffer> {
  const { status, stdout, stderr } = await clone.tryGit(['var', `GIT_${role.toUpperCase()}_IDENT`]);
  if (status === 0) return identInUtf8(clone, withOriginalName(stdout, `GIT_${role.toUpperCase()}_NAME`, clone.env));
  const reason = stderr.split('\n').pop()?.replace('fatal: ', '');
  throw new DehubError(
    'not-set-up',
    `git cannot say who you are (${reason}).\nRun \`git config --global user.name NAME\` and \`git config --global user.email ADDRESS\`.`,
  );
}
