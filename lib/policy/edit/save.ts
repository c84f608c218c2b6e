import type { Clone } from '../../git/clone.js';
import { namesOfProject } from '../lint/in-clone.js';
import { lintPolicy } from '../lint/lint.js';
import type { Warning } from '../lint/warning.js';
import type { Draft } from './draft.js';
import { saveFiles, stage, workTreeOf, workTreeReader } from './work-tree.js';

export interface SavedEdit {
  /** The paths that were changed and staged. */
  changed: string[];
  /** Those that the edit brings. */
  warnings: Warning[];
}

/** Saves and stages a draft that loads. */
export async function saveDraft(clone: Clone, draft: Draft): Promise<SavedEdit> {
  const changed = [...draft.changes.keys()];
  if (changed.length === 0) return { changed, warnings: [] };
  const root = workTreeOf(clone);
  const { files, ...refs } = await namesOfProject(clone);
  const warnings = await lintPolicy(draft.read, files, new Date(), refs);
  // The edit may be what mends the policy.
  const earlier = await lintPolicy(workTreeReader(root), files, new Date(), refs).catch(() => []);
  await saveFiles(root, draft.changes);
  await stage(clone, changed);
  const gist = ({ problem }: Warning): string => problem.replace(/:\d+\)/g, ')').replace(/\brule \d+/g, 'rule');
  return { changed, warnings: warnings.filter((warning) => !earlier.map(gist).includes(gist(warning))) };
}
