// A project in which two of alice, bob and carol sign what reaches main, and anyone may comment under public/.
import { withRepository } from '#dist/lib/core/store/repository.js';
import { readThread } from '#dist/lib/view/reviews/thread.js';
import { ProjectView } from '#dist/lib/view/verdicts/project-view.js';
import { policyFiles, sshPerson } from '#support/people.js';
import { Project } from '#support/project.js';
import { dehub, git, scratch } from '#support/run.js';

export const [alice, bob, carol, stranger] = ['alice', 'bob', 'carol', 'stranger'].map((id) => sshPerson(id));

export const RULES = `
  - action: allow
    filters: [{type: branch, pattern: main}, {type: signature, any_account: true, count: 2}]
  - action: deny
    filters: [{type: branch, pattern: main}]
  - action: allow
    filters:
      - {type: branch, pattern: "public/**"}
      - {type: payload_type, payload_type: comment}
      - {type: signature, any: true}`;

export function newProject(files = {}) {
  const project = new Project();
  const prime = project.change(undefined, {
    files: { ...policyFiles([alice, bob, carol], RULES), 'a.txt': 'a\n', 'b.txt': 'b\n', ...files },
    description: 'Begin',
    by: [alice, bob],
  });
  project.setRefs({ main: prime });
  return { project, prime };
}

export const threadOf = (project, main, tip) =>
  withRepository(project.dir, async (repository) => readThread(await ProjectView.open(repository, main), 'topic', tip));

/** A plain git clone that belongs to `person`, and dehub in it. */
export function cloneOf(project, person) {
  const cwd = scratch('clone');
  git(cwd, 'clone', '--quiet', project.dir, '.');
  git(cwd, 'config', 'dehub.signingKey', person.keyFile);
  return {
    cwd,
    git: (...args) => git(cwd, ...args),
    dehub: (...args) => dehub(args, { cwd }),
    json: async (...args) => JSON.parse((await dehub([...args, '--json'], { cwd })).stdout),
  };
}
