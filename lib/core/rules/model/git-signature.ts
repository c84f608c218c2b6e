// Where git keeps the signature of a commit or a tag, and which bytes it covers.
import { lastArmorIn } from '../../keys/armor.js';
import { refuse } from '../../refusal.js';
import { type Header, headerValue } from '../../store/headers.js';
import type { AnnotatedTag, Commit } from '../../store/objects.js';
import { refuseMalformed } from '../../store/objects.js';
import type { GitClaim } from './claims.js';

export const signatureHeaderFor = (anyId: string): string => (anyId.length === 64 ? 'gpgsig-sha256' : 'gpgsig');

const LEADING = ['tree', 'parent', 'author', 'committer'];
const SIGN_AGAIN = 'Sign it with `dehub sign`, then push again.';

/** A signature does not sign its own place, and above a parent's line it would hide that parent from git. */
function checkOrder({ header, parents }: Commit, headers: readonly Header[]): void {
  const expected = ['tree', ...parents.map(() => 'parent'), 'author', 'committer'];
  const inPlace = ({ name }: Header, at: number): boolean =>
    at < expected.length ? name === expected[at] : !LEADING.includes(name);
  if (headers.length >= expected.length && headers.every(inPlace) && !header.includes(0)) return;
  const cause = 'git would not write its headers: tree, parents, author and committer come first, and only there.';
  refuseMalformed(cause);
}

export function commitSignature(object: Commit, headers: readonly Header[], mayBeAnonymous: boolean): GitClaim {
  checkOrder(object, headers);
  const found = headers.filter(({ name }) => name.startsWith('gpgsig'));
  const own = found.find(({ name }) => name === signatureHeaderFor(object.id));
  if (!own) refuse('signature-missing', 'It is not signed.', SIGN_AGAIN);
  if (found.length > 1) {
    refuse('signature-invalid', 'It has a second signature header, which git leaves unsigned.', SIGN_AGAIN);
  }
  const { header, message, parents } = object;
  const signed = Buffer.concat([header.subarray(0, own.start), header.subarray(own.end), message]);
  return { role: 'git', signed, armor: own.value, mayBeAnonymous, person: headers[parents.length + 2]?.value ?? '' };
}

/** Undefined if no line opens a signature. `text` is the message before it. */
export function tagSignature(object: AnnotatedTag): { claim: GitClaim; text: Buffer } | undefined {
  const { header, message } = object;
  const start = lastArmorIn(message);
  if (start === -1) return undefined;
  const [text, armor] = [message.subarray(0, start), message.toString('latin1', start)];
  const person = headerValue(object, 'tagger')?.toString('latin1') ?? '';
  return { claim: { role: 'git', signed: Buffer.concat([header, text]), armor, mayBeAnonymous: false, person }, text };
}
