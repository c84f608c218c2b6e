// A tag as the protocol sees it.

import type { Version } from '../../formats/config/types.js';
import { hasPayload } from '../../formats/payload/document.js';
import { tagFingerprint } from '../../formats/payload/fingerprint.js';
import { readPayload } from '../../formats/payload/read.js';
import type { TagPayload } from '../../formats/payload/types.js';
import { Refused, refuse } from '../../refusal.js';
import type { AnnotatedTag } from '../../store/objects.js';
import { MAIN } from '../../store/refs.js';
import { quoted, shellWord, shortId } from '../../text.js';
import { type Claim, claimOf } from './claims.js';
import { tagSignature } from './git-signature.js';
import { dialectOf, plainDescription, wholeMessage } from './message.js';

export interface SignedTag {
  object: AnnotatedTag;
  /** The branch that it says its commit is on. */
  branch: string;
  text: Buffer;
  /** A plain tag has none. */
  payload: TagPayload | undefined;
  /** Computed, whatever the payload declares. */
  fingerprint: Buffer;
  claims: Claim[];
}

export const TAG_REMEDY = 'Delete it (git tag -d NAME), and make a verifiable one with `dehub tag NAME`.';

const invalid = (cause: string): never => refuse('payload-invalid', cause, TAG_REMEDY);

function readTagPayload(object: AnnotatedTag, version: Version): TagPayload {
  try {
    const payload = readPayload(wholeMessage(object), dialectOf(object, version));
    return payload.type === 'tag' ? payload : invalid(`Its payload is of type ${payload.type}, not tag.`);
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    const cause = error.refusal.cause.replace('git commit', 'git tag');
    throw new Refused({ ...error.refusal, cause, remedy: TAG_REMEDY });
  }
}

/** An annotated tag may hold release notes, which the new one must keep. */
function signAgain(name: string, commit: string, isAnnotated: boolean): string {
  const word = shellWord(name);
  const command = isAnnotated
    ? `git tag --list --format='%(contents)' -- ${word} | git tag --force --sign --cleanup=whitespace --file=-`
    : `git tag --force --sign --message=${word}`;
  return `Make it again as a signed tag: \`${command} -- ${word} ${shortId(commit)}\`.`;
}

function readPlainTag(object: AnnotatedTag): SignedTag {
  const { name, target } = object;
  const found = tagSignature(object) ?? refuse('signature-missing', 'It is not signed.', signAgain(name, target, true));
  const text = plainDescription(found.text);
  const fingerprint = tagFingerprint(name, MAIN, target, text);
  return { object, branch: MAIN, text, payload: undefined, fingerprint, claims: [found.claim] };
}

/** `object` is what the ref of that name holds, and `commit` is where it leads. */
export function readTag(name: string, commit: string, object: AnnotatedTag | undefined, version: Version): SignedTag {
  if (!object) {
    const remedy = version === 1 ? TAG_REMEDY : signAgain(name, commit, false);
    return refuse('payload-invalid', 'It is a lightweight tag, which carries no signature.', remedy);
  }
  if (object.targetType !== 'commit' || object.target !== commit) invalid('It does not point straight at a commit.');
  if (object.name !== name) invalid(`Its ref has one name, and the tag calls itself ${quoted(object.name)}.`);
  if (version === 2 && !hasPayload(wholeMessage(object))) return readPlainTag(object);
  const payload = readTagPayload(object, version);
  const { branch, description: text, credentials } = payload;
  const fingerprint = tagFingerprint(name, branch, commit, text);
  return { object, branch, text, payload, fingerprint, claims: credentials.map((one) => claimOf(fingerprint, one)) };
}
