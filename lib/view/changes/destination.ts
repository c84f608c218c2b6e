// The branch that a change is for, as it stands.

import type { Policy } from '../../core/formats/config/types.js';
import { versionAt } from '../../core/rules/policy/version.js';
import type { Repository } from '../../core/store/repository.js';
import type { ProjectView } from '../verdicts/project-view.js';

/** `id` is the commit that the change would follow, and `policy` judges it there. */
export type Destination = { repository: Repository; name: string; id: string; policy: Policy } & (
  | { version: 1 }
  | { version: 2; view: ProjectView }
);

export function destinationIn(view: ProjectView, name: string, id: string, policy: Policy): Destination {
  const common = { repository: view.repository, name, id, policy };
  return policy.version === 1 ? { ...common, version: 1 } : { ...common, version: 2, view };
}

/** Whether a line of commits that starts after `start` is still under version 1, where the destination is not. */
export async function predatesUpgrade(
  { repository, version }: Destination,
  start: string | undefined,
): Promise<boolean> {
  return version === 2 && start !== undefined && (await versionAt(repository, start)) === 1;
}
