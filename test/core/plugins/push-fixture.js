import t from 'tap';
import { sshPerson } from '#support/people.js';
import { Project } from '#support/project.js';
import { startServer } from '#support/server.js';

export const alice = sshPerson('alice');
export const server = await startServer(t);
let serial = 0;

/** A new repository on the server, whose main has these files. */
export async function hosted(files) {
  const project = new Project();
  const name = `project${serial++}`;
  const root = project.change(null, { files, description: 'chore: start PROJ-1', by: [alice] });
  const push = (refs, password) => project.push(server.remote(name, password), refs);
  const first = await push({ main: root });
  if (first.status !== 0) throw new Error(first.output);
  const change = (description, files = { file: description }, { parent = root, by = [alice] } = {}) =>
    project.change(parent, { description, files, by });
  return { project, name, root, push, change };
}

export const ACCEPTED = { status: 0 };
export const refused = (code, words = '') => ({ status: 1, output: new RegExp(`\\[${code}\\][^]*${words}`) });
export const source = (name, text) => ({ [`.dehub/plugins/${name}.js`]: text });
