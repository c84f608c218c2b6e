// Version 1 has no merges. This says how to get rid of one.
import { refLabel } from '../format-refusal.js';
import { isOnLine } from '../git/ancestry.js';
import { type Clone, mainsAmong } from '../git/clone.js';
import { MAIN } from '../git/refs.js';
import { shellWord } from '../text.js';

/** A bare `git rebase` is onto the thread's own upstream, so after a merge of main it would copy main's commits. */
export async function rebaseInsteadOf(clone: Clone, merged: string): Promise<string> {
  const mains = mainsAmong(await clone.branches()).toSorted(
    (one, other) => Number(!one.remote) - Number(!other.remote),
  );
  for (const { id, ref } of mains) {
    if (await isOnLine(clone.repository, merged, id)) return `git rebase ${shellWord(refLabel(ref))}`;
  }
  return (await clone.resolveCommit('@{upstream}')) ? 'git rebase' : `git rebase ${MAIN}`;
}
