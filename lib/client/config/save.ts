import { madeUpChange } from '../../core/rules/history/access.js';
import { MAIN } from '../../core/store/refs.js';
import type { Clone } from '../../view/git/clone.js';
import { lintPolicy } from '../../view/rules/lint/lint.js';
import type { Warning } from '../../view/rules/lint/warning.js';
import { someoneMayPush, withoutPlugins } from '../../view/rules/samples.js';
import { saveFiles, stage, workTreeOf, workTreeReader } from '../git/policy-files.js';
import { committedPolicy, namesOfProject } from './check.js';
import type { Draft } from './edit/draft.js';

export interface SavedEdit {
  /** The paths that were changed and staged. */
  changed: string[];
  /** Those that the edit brings. */
  warnings: Warning[];
  /** How the edit reaches main: by `dehub commit` in version 1, and by `git push` or a review in version 2. */
  route?: 'dehub-commit' | 'push' | 'review';
}

/** The last commit's rules judge the edit, and not those that it brings. */
async function routeToMain(clone: Clone, changed: string[]): Promise<SavedEdit['route']> {
  const policy = await committedPolicy(clone);
  if (policy?.version !== 2) return 'dehub-commit';
  return (await someoneMayPush(withoutPlugins(policy, true), madeUpChange(MAIN, changed, []))) ? 'push' : 'review';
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
  const brought = warnings.filter((warning) => !earlier.map(gist).includes(gist(warning)));
  return { changed, warnings: brought, route: await routeToMain(clone, changed) };
}
