// The YAML document of a message, as mappings, lists and text.
import { isUtf8 } from 'node:buffer';
import { binaryTag, FAILSAFE_SCHEMA, load, realMapTag, YAMLException } from 'js-yaml';
import { refuse } from '../../refusal.js';
import { shorten } from '../../text.js';
import { readUsualLayout } from './usual-layout.js';

export type Fields = Map<unknown, unknown>;

const SCHEMA = FAILSAFE_SCHEMA.withTags(binaryTag, realMapTag);

export function invalidPayload(cause: string): never {
  return refuse(
    'payload-invalid',
    cause,
    'Do not edit a payload by hand: make it again with `dehub commit` or `dehub sign`.',
  );
}

function noPayload(): never {
  return refuse(
    'payload-invalid',
    'The message has no dehub payload, so nothing in it is signed. This is what a plain `git commit` makes.',
    'Sign your commits with `dehub sign`, then push again. Next time, commit with `dehub commit -m TEXT`.',
  );
}

export function readDocument(message: Buffer): Fields {
  const headEnd = message.indexOf(10);
  const body = headEnd === -1 ? Buffer.alloc(0) : message.subarray(headEnd + 1);
  const text = body.toString();
  const hasFingerprint = (): boolean => /(fingerprint|_hash)["']?\s*:/.test(text);
  let document: unknown;
  try {
    if (!isUtf8(body)) throw new YAMLException('it is not UTF-8');
    document = readUsualLayout(text) ?? load(text, { schema: SCHEMA, maxAliases: 0 });
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    if (!hasFingerprint()) noPayload();
    const place = error.mark ? ` (line ${error.mark.line + 2} of the message)` : '';
    invalidPayload(`The payload is not one YAML document without aliases: ${shorten(error.reason, 200)}${place}.`);
  }
  // An ordinary message can happen to be YAML: "Signed-off-by: Alice".
  if (document instanceof Map && (document.has('type') || document.has('fingerprint') || document.has('change_hash'))) {
    return document;
  }
  if (!hasFingerprint()) noPayload();
  return document instanceof Map ? document : invalidPayload('The payload is not a YAML mapping.');
}

/** The YAML list of an approvals header, which is never empty. */
export function readApprovalList(value: Buffer): unknown[] {
  const text = `${value}\n`;
  let list: unknown;
  try {
    if (!isUtf8(value)) throw new YAMLException('it is not UTF-8');
    const usual = readUsualLayout(`list:\n${text}`);
    list = usual?.size === 1 ? usual.get('list') : load(text, { schema: SCHEMA, maxAliases: 0 });
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    invalidPayload(`Its approvals header is not one YAML document without aliases: ${shorten(error.reason, 200)}.`);
  }
  return Array.isArray(list) && list.length > 0 ? list : invalidPayload('Its approvals header lists no approval.');
}

/** Version 2's test of a commit's or a tag's message. One that fails it is plain. */
export function hasPayload(message: Buffer): boolean {
  const start = message.indexOf('\nfingerprint: A');
  return start !== -1 && /\nfingerprint: A[A-Za-z0-9+/]{43}(?:\n|$)/.test(message.toString('latin1', start));
}

/** Whether a message's first line, which no signature covers, is the start of its signed text. */
export function isHeadOf(text: Buffer, head: string): boolean {
  // The original shortens a long head with three dots.
  const start = head.trim().replace(/\.\.\.$/, '');
  return text.toString().trimStart().startsWith(start);
}
