import type { Clone } from '../../../lib/view/git/clone.js';
import { type CloneProject, type FoundThread, findThreads, openProject } from '../../../lib/view/in-clone/threads.js';
import { refLabel } from '../../../lib/view/verdicts/format-refusal.js';
import { warn, withProgress } from '../../terminal/say.js';

/** The verified project, with a warning for each main that had to be passed over. */
export async function verifiedProject(clone: Clone, pin?: string): Promise<CloneProject> {
  const project = await withProgress((onProgress) => openProject(clone, onProgress, pin));
  for (const { ref = '', code } of project.refusedMains) {
    const warning = `${refLabel(ref)} does not verify [${code}], and is left out. See \`dehub verify --all\`.`;
    warn(warning);
  }
  return project;
}

export function verifiedThreads(project: CloneProject, name?: string): Promise<FoundThread[]> {
  return withProgress((onProgress) => findThreads(project, name, onProgress));
}
