// The three ways to ask for a verdict: a real push, `dehub verify`, and the library. Each gives a code or 'accepted'.
import { withRepository } from '#dist/lib/core/store/repository.js';
import { admitPush } from '#dist/lib/view/admit.js';
import { verifyHistory } from '#dist/lib/view/verdicts/verify.js';
import { policyFiles } from './people.js';
import { fullRef, Project } from './project.js';
import { dehub } from './run.js';

export const codeOf = ({ status, output }) =>
  status === 0 ? 'accepted' : (/\[([a-z]+-[a-z-]+|replay)\]/.exec(output)?.[1] ?? output);

/** A project whose prime commit lists `people`, has `rules`, and is signed by all of them. */
export function started(people, rules, options) {
  const project = new Project(options);
  const prime = project.change(undefined, { files: policyFiles(people, rules), by: people });
  return { project, prime };
}

let repositories = 0;

/** A new repository on a server: `push(refs, password?)` gives the code, and `push.last` git's output. */
export function pusherTo(server, project) {
  const name = `project-${repositories++}`;
  async function push(refs, password) {
    const result = await project.push(server.remote(name, password), refs);
    push.last = result.output;
    return codeOf(result);
  }
  return Object.assign(push, { repository: name });
}

export const verifyIn = async (cwd, ...args) => codeOf(await dehub(['verify', ...args], { cwd }));

const withStoreOf = (project, use) => (project.store ? use(project.store) : withRepository(project.dir, use));

/** The library's verdict on a tip as a branch; `main` is the tip itself unless given. */
export async function historyOf(project, id, { branch = 'main', main = id, ...options } = {}) {
  const withoutFiles = project.store && { trustObjects: true, cache: false };
  const request = { mains: [main], targets: [{ ref: fullRef(branch), id, branch }], ...withoutFiles, ...options };
  const { refs } = await withStoreOf(project, (repository) => verifyHistory(repository, request));
  return refs[0].refusal?.code ?? 'accepted';
}

/** Admission with the project as its own remote. An accepted push moves its refs. */
export async function admit(project, refs, { pusher = { kind: 'operator' }, mirror } = {}) {
  const zero = '0'.repeat(project.emptyTree.length);
  const admission = await withStoreOf(project, async (repository) => {
    const old = await repository.readRefs(Object.keys(refs).map(fullRef));
    const updates = Object.entries(refs).map(([name, id]) => ({
      ref: fullRef(name),
      oldId: old.get(fullRef(name))?.id || zero,
      newId: id ?? zero,
    }));
    return admitPush(repository, { updates, pusher, mirror });
  });
  if (admission.accepted) project.setRefs(refs);
  return admission.refusal?.code ?? 'accepted';
}

export const twoOnMain = `  - action: allow
    filters: [{type: branch, pattern: main}, {type: payload_type, payload_type: change}, {type: signature, any_account: true, count: 2}]
  - action: deny
    filters: [{type: branch, pattern: main}]`;

export const openComments = `  - action: allow
    filters: [{type: branch, pattern: "public/*"}, {type: payload_type, payload_type: comment}, {type: signature, any: true}]`;

export const rewritableMain = `  - action: allow
    filters: [{type: commit_attributes, non_fast_forward: true}, {type: signature, any_account: true}]`;
