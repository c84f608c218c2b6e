// Version 1 has no merges. This says how to get rid of one.

import { isOnLine } from '../../core/store/ancestry.js';
import { MAIN } from '../../core/store/refs.js';
import { shellWord } from '../../core/text.js';
import { type Clone, fetchedMainsFirst } from '../../view/git/clone.js';
import { refLabel } from '../../view/verdicts/format-refusal.js';

/** A bare `git rebase` is onto the thread's own upstream, so after a merge of main it would copy main's commits. */
export async function rebaseInsteadOf(clone: Clone, merged: string): Promise<string> {
  for (const { id, ref } of fetchedMainsFirst(await clone.branches())) {
    if (await isOnLine(clone.repository, merged, id)) return `git rebase ${shellWord(refLabel(ref))}`;
  }
  return (await clone.resolveCommit('@{upstream}')) ? 'git rebase' : `git rebase ${MAIN}`;
}
