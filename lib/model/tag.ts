// A tag as the protocol sees it.
import type { AnnotatedTag } from '../git/objects.js';
import { tagFingerprint } from '../payload/fingerprint.js';
import { readPayload } from '../payload/read.js';
import type { TagPayload } from '../payload/types.js';
import { Refused, refuse } from '../refusal.js';
import { quoted } from '../text.js';
import { type Claim, claimOf } from './claims.js';
import { wholeMessage } from './message.js';

export interface SignedTag {
  object: AnnotatedTag;
  /** The branch that it says its commit is on. */
  branch: string;
  text: Buffer;
  payload: TagPayload;
  /** Computed, whatever the payload declares. */
  fingerprint: Buffer;
  claims: Claim[];
}

export const TAG_REMEDY = 'Delete it (git tag -d NAME), and make a verifiable one with `dehub tag NAME`.';

const invalid = (cause: string): never => refuse('payload-invalid', cause, TAG_REMEDY);

function readTagPayload(object: AnnotatedTag): TagPayload {
  try {
    const payload = readPayload(wholeMessage(object));
    return payload.type === 'tag' ? payload : invalid(`Its payload is of type ${payload.type}, not tag.`);
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    const cause = error.refusal.cause.replace('git commit', 'git tag');
    throw new Refused({ ...error.refusal, cause, remedy: TAG_REMEDY });
  }
}

/** `object` is what the ref of that name holds, and `commit` is where it leads. */
export function readTag(name: string, commit: string, object: AnnotatedTag | undefined): SignedTag {
  if (!object) return invalid('It is a lightweight tag, which carries no signature.');
  if (object.targetType !== 'commit' || object.target !== commit) invalid('It does not point straight at a commit.');
  if (object.name !== name) invalid(`Its ref has one name, and the tag calls itself ${quoted(object.name)}.`);
  const payload = readTagPayload(object);
  const { branch, description: text, credentials } = payload;
  const fingerprint = tagFingerprint(name, branch, commit, text);
  return { object, branch, text, payload, fingerprint, claims: credentials.map((one) => claimOf(fingerprint, one)) };
}
