import { BRANCHES } from '../git/refs.js';
import { Refused } from '../refusal.js';
import type { ProjectView } from '../verify/project-view.js';

/** Refuses a new commit that the branch would not take. The line under it must have verified. */
export async function requireAccepted(view: ProjectView, id: string, branch: string): Promise<void> {
  const verdict = await view.commitVerdict(id, branch);
  if (verdict.status === 'refused') throw new Refused({ ...verdict.refusal, ref: BRANCHES + branch });
}
