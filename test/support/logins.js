// People at their own computers, for tests of logging in with a key.
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { newGnupgHome, policyFiles } from './people.js';
import { Project } from './project.js';
import { dehub, run, scratch } from './run.js';

const emptyKeyring = newGnupgHome();

/** A home that holds these people's secret keys, and ways to run git and dehub from it. */
export function computerOf(...people) {
  const home = scratch('home');
  mkdirSync(join(home, '.ssh'));
  for (const { id, keyFile } of people) if (keyFile) copyFileSync(keyFile, join(home, '.ssh', id));
  const env = { HOME: home, GNUPGHOME: people.find(({ kind }) => kind === 'pgp')?.home ?? emptyKeyring };
  return {
    home,
    env,
    git: (cwd, ...args) => run('git', args, { cwd, env }),
    dehub: (cwd, ...args) => dehub(args, { cwd, env }),
  };
}

/** A project of these people on the server. `setPolicy` has the first of them change who is listed. */
export async function hostProject(server, name, people, rules) {
  const project = new Project();
  const hosted = {
    project,
    url: `${server.url}/${name}.git`,
    async setPolicy(listed) {
      hosted.tip = project.change(hosted.tip, { files: policyFiles(listed, rules), by: [people[0]] });
      project.setRefs({ main: hosted.tip });
      const { status, output } = await project.push(server.remote(name), { main: hosted.tip });
      if (status !== 0) throw new Error(output);
    },
    /** A clone that has the server as its origin, and has never spoken to it. */
    async copyFor(computer, url = hosted.url) {
      const dir = scratch('clone');
      await computer.git(dir, 'clone', '--quiet', '--shared', project.dir, '.');
      await computer.git(dir, 'remote', 'set-url', 'origin', url);
      return dir;
    },
  };
  await hosted.setPolicy(people);
  return hosted;
}
