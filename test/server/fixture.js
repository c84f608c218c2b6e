import { policyFiles, sshPerson } from '#support/people.js';
import { Project } from '#support/project.js';
import { must } from '#support/run.js';

export const alice = sshPerson('alice');
export const by = [alice];

/** A project whose prime commit lists alice. */
export function newProject({ format, files, rules } = {}) {
  const project = new Project({ format });
  const prime = project.change(undefined, { files: { ...policyFiles(by, rules), ...files }, by });
  return { project, prime };
}

/** A push that sets the scene, and so must succeed. */
export async function mustPush(project, url, refs, env) {
  const { status, output } = await project.push(url, refs, env);
  if (status !== 0) throw new Error(`the push failed: ${output}`);
  return output;
}

/** A bare repository's refs, by their short names. */
export function refsIn(gitDir) {
  const listing = must('git', ['--git-dir', gitDir, 'for-each-ref', '--format=%(refname:short) %(objectname)']);
  return Object.fromEntries(listing ? listing.split('\n').map((line) => line.split(' ')) : []);
}
