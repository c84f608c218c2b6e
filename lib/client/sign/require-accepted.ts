import { Refused } from '../../core/refusal.js';
import { BRANCHES } from '../../core/store/refs.js';
import type { ProjectView } from '../../view/verdicts/project-view.js';

/** Refuses a new commit that the branch would not take. The line under it must have verified. */
export async function requireAccepted(view: ProjectView, id: string, branch: string): Promise<void> {
  const verdict = await view.commitVerdict(id, branch);
  if (verdict.status === 'refused') throw new Refused({ ...verdict.refusal, ref: BRANCHES + branch });
}
