// From the bytes that a user gave, in an argument or a file, to the UTF-8 that is signed.

import { isUtf8 } from 'node:buffer';
import { UsageError } from '../../lib/core/errors.js';
import { tryGit } from '../../lib/core/store/process.js';
import { decodeSavedText, quoted } from '../../lib/core/text.js';
import { ENCODING_SETTING, needsNoDecoding, startingBytes, toUtf8 } from '../../lib/view/git/encoding.js';
import { warn } from './say.js';

const NAME_IT = `name its encoding: git config ${ENCODING_SETTING} NAME`;

export async function commitEncoding(): Promise<string | undefined> {
  return (await tryGit(['config', '--get', ENCODING_SETTING])).stdout.toString().trim() || undefined;
}

async function decoded(bytes: Buffer): Promise<Buffer | undefined> {
  if (needsNoDecoding(bytes)) return bytes;
  const encoding = await commitEncoding();
  const text = toUtf8(bytes, encoding);
  if (text || encoding === undefined) return text;
  throw new UsageError(
    'bad-argument',
    `The text is not UTF-8, and cannot be read as ${quoted(encoding)}, git's ${ENCODING_SETTING}. Convert it to UTF-8 with iconv.`,
  );
}

/** The values of options, in the order of the command line. */
export async function decodeArguments(values: readonly string[]): Promise<Buffer[]> {
  const given = startingBytes('cmdline');
  const original = (value: string): Buffer => {
    if (!value.includes('\ufffd')) return Buffer.from(value);
    if (!given) throw new UsageError('bad-argument', 'The text is not UTF-8. Put it in a file, and give that with -F.');
    const at = given.findIndex((argument) => `${argument}`.endsWith(value));
    const [argument] = at === -1 ? [] : given.splice(at, 1);
    // What stands before the value, as in `--message=TEXT`, is ASCII.
    return argument?.subarray(`${argument}`.length - value.length) ?? Buffer.from(value);
  };
  const texts: Buffer[] = [];
  for (const value of values) {
    const text = await decoded(original(value));
    if (!text) throw new UsageError('bad-argument', `The text is not UTF-8. Give it in UTF-8, or ${NAME_IT}`);
    texts.push(text);
  }
  return texts;
}

/** A byte-order mark, or the zero bytes of UTF-16, say more than any setting. */
function selfDescribed(bytes: Buffer): Buffer | undefined {
  try {
    const text = Buffer.from(decodeSavedText(bytes));
    return text.equals(bytes) ? undefined : text;
  } catch {
    return undefined;
  }
}

/** Bytes in no known encoding are kept, since a guess could garble them for good. */
export async function decodeFile(bytes: Buffer): Promise<Buffer> {
  return selfDescribed(bytes) ?? (await decoded(bytes)) ?? bytes;
}

export function warnUnlessUtf8(text: Buffer): void {
  if (!isUtf8(text)) warn(`The text is not UTF-8, so others may see it garbled. To have it converted, ${NAME_IT}`);
}
