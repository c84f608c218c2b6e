// A version 2 project on a real server, and people who work on it from homes of their own.

import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { withRepository } from '#dist/lib/core/store/repository.js';
import { ProjectView } from '#dist/lib/view/verdicts/project-view.js';
import { Project2, policyFiles2 } from '#support/project2.js';
import { writeFiles } from '#support/work-tree.js';
import { homeOf } from '../project/fixture.js';

export const APP = Array.from({ length: 30 }, (_, at) => `line ${at + 1}\n`).join('');

export const NO_REWRITES = `
  - action: deny
    filters:
      - {type: branch, pattern: "reviews/[0-9]*"}
      - {type: commit_attributes, non_fast_forward: true}`;

export const TWO_APPROVALS = `
  - action: allow
    filters:
      - {type: branch, pattern: main}
      - {type: approval, any_account: true, count: 2}
  - action: deny
    filters:
      - {type: branch, pattern: main}`;

function withHabits(desk) {
  return Object.assign(desk, {
    /** Starts a branch at the remote's main, with one commit. */
    async start(branch, files, message) {
      await desk.ok('fetch');
      desk.git('switch', '-q', '--no-track', '-c', branch, 'origin/main');
      desk.save(files, '-m', message);
    },
    save(files, ...options) {
      writeFiles(desk.cwd, files);
      desk.git('add', '--all');
      desk.git('commit', '-q', ...options);
    },
    review: (name) => desk.ok('threads', 'show', `${name}`, '--json'),
    /** Runs a shell script once, when git has seen the remote's refs and has not yet sent anything. */
    duringNextPush(script) {
      const hook = join(desk.cwd, '.git/hooks/pre-push');
      writeFileSync(hook, `#!/bin/sh\nrm "$0"\nunset GIT_DIR GIT_PREFIX\n${script}\n`, { mode: 0o755 });
    },
  });
}

export async function cloneFor(person, url) {
  const home = homeOf(person);
  const named = home.with({ GIT_AUTHOR_NAME: person.id, GIT_COMMITTER_NAME: person.id });
  await named.ok('clone', url, 'project');
  const desk = withHabits(named.in('project'));
  desk.variables = { HOME: home.cwd };
  const gnupg = person.kind === 'pgp' ? ` GNUPGHOME='${person.home}'` : '';
  /** A shell command that runs dehub as this person. */
  desk.inShell = (args) => `(cd '${desk.cwd}' && HOME='${home.cwd}'${gnupg} dehub ${args} >/dev/null)`;
  return desk;
}

/** A bare repository whose main has these people and rules, and the file `app.js`. */
export function projectOf(people, rules) {
  const project = new Project2();
  const files = { ...policyFiles2(people, NO_REWRITES + rules), 'app.js': APP };
  const approvals = people.map((by) => ({ by, base: project.zero }));
  const prime = project.signed(undefined, { files, by: people[0], approvals });
  project.setRefs({ main: prime });
  return Object.assign(project, { prime });
}

/** A way to the server that can go down at the next push: `before` that arrives, or `after`, which loses only the answer. */
export async function lineTo(t, portOf) {
  const line = { drops: undefined, isDown: false };
  const relay = createServer((asked, answer) => {
    const drops = asked.method === 'POST' && asked.url.endsWith('git-receive-pack') ? line.drops : undefined;
    const drop = () => {
      Object.assign(line, { drops: undefined, isDown: true });
      asked.socket.destroy();
    };
    if (line.isDown || drops === 'before') return drop();
    const { method, url: path, headers } = asked;
    const onward = request({ host: '127.0.0.1', port: portOf(), method, path, headers, agent: false }, (given) => {
      if (drops === 'after') given.on('end', drop).resume();
      else given.pipe(answer.writeHead(given.statusCode, given.headers));
    });
    asked.pipe(onward.on('error', drop));
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => relay.close().closeAllConnections());
  return Object.assign(line, { url: `http://127.0.0.1:${relay.address().port}` });
}

/** Reads a bare repository as a server does. */
export const viewOf = (host, use) =>
  withRepository(host.dir, async (repository) =>
    use(await ProjectView.open(repository, host.git('rev-parse', 'main'))),
  );
