// Rules 1 and 2 of admission: which refs may change, and from where.
import { DehubError } from '../../errors.js';
import { refuse } from '../../refusal.js';
import { isObjectId, isZeroId } from '../../store/ids.js';
import type { ObjectStore } from '../../store/object-store.js';
import { BRANCHES, isWellFormedRef, MAIN, MAIN_REF, type Ref, TAGS } from '../../store/refs.js';
import { shortId } from '../../text.js';
import type { RefUpdate } from './push.js';

/** Why no branch or tag may have this full name, if none may. */
export function refNameFault(ref: string): string | undefined {
  const prefix = [BRANCHES, TAGS].find((known) => ref.startsWith(known));
  if (!prefix) return `Only branches (${BRANCHES}) and tags (${TAGS}) can be pushed.`;
  const name = ref.slice(prefix.length);
  // Names that are not UTF-8 all reach us with U+FFFD in them, so we could not tell which ref git would move.
  if (!isWellFormedRef(ref) || name.includes('\ufffd')) return 'The name is not a well-formed ref name in UTF-8.';
  if (name === 'HEAD' || name.startsWith('refs/')) return 'git could take this name for another ref.';
  if (isObjectId(name.toLowerCase())) return 'git could take this name for an object id.';
  if (name.toLowerCase() === MAIN && ref !== MAIN_REF) return `This name could be taken for the branch ${MAIN}.`;
  return undefined;
}

export async function checkRefAllowed(
  repository: ObjectStore,
  { ref, oldId, newId }: RefUpdate,
  current: Ref | undefined,
): Promise<void> {
  if (!isObjectId(oldId) || !isObjectId(newId) || oldId.length !== newId.length) {
    throw new DehubError('bad-argument', 'The push names something that is not a full object id.');
  }
  const fault = refNameFault(ref);
  if (fault) refuse('ref-not-allowed', fault, 'Push it under another name, or leave it out.');
  if (current?.symbolic) refuse('ref-not-allowed', 'It is a symbolic ref.', 'Push to the ref that it points at.');
  if (isZeroId(newId)) {
    if (ref === MAIN_REF) refuse('ref-not-allowed', `${MAIN} is never deleted.`, 'Delete the repository instead.');
  } else if (ref.startsWith(BRANCHES)) {
    const { type } = await repository.object(newId, 0);
    if (type !== 'commit') refuse('ref-not-allowed', `A branch cannot point at a ${type}.`, 'Push a commit.');
  }
}

export function checkOldId({ oldId }: RefUpdate, current: Ref | undefined): void {
  if (current ? current.id === oldId : isZeroId(oldId)) return;
  const claimed = isZeroId(oldId) ? 'to be new' : `to be at ${shortId(oldId)}`;
  refuse(
    'stale-ref',
    `The push takes it ${claimed}, but it ${current ? `is at ${shortId(current.id)}` : 'does not exist'}. Someone else may have pushed first.`,
    'Fetch their work (git pull --rebase), then push again.',
  );
}
