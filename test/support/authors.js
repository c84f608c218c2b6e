// People working on one project from their own clones, with a bare remote between them.
import { readPayload } from '#dist/lib/core/formats/payload/read.js';
import { computerOf } from './logins.js';
import { policyFiles } from './people.js';
import { Project } from './project.js';
import { dehub, must, mustBytes, scratch } from './run.js';
import { writeFiles } from './work-tree.js';

export const TWO_ON_MAIN = `
  - action: allow
    filters:
      - {type: branch, pattern: main}
      - {type: payload_type, payload_type: change}
      - {type: signature, any_account: true, count: 2}
  - action: deny
    filters:
      - {type: branch, pattern: main}`;

/** A bare repository whose main has the people's config and these files. It checks no push. */
export function projectOf(people, { rules, files, format } = {}) {
  const project = new Project({ format });
  project.setRefs({
    main: project.change(undefined, { files: { ...policyFiles(people, rules), ...files }, by: people }),
  });
  return project;
}

/** One person in one folder: a clone of `project`, or an empty repository. `dehub` may fail; `ok` and `git` may not. */
export function deskOf(person, project) {
  const dir = scratch('desk');
  const env = { ...computerOf(person).env, GIT_AUTHOR_NAME: person.id, GIT_AUTHOR_EMAIL: `${person.id}@example.org` };
  const desk = {
    dir,
    env,
    git: (...args) => must('git', args, { cwd: dir, env }),
    dehub: (...args) => dehub(args, { cwd: dir, env }),
    async ok(...args) {
      const { status, output } = await desk.dehub(...args);
      if (status !== 0) throw new Error(`dehub ${args.join(' ')} failed:\n${output}`);
      return output;
    },
    write: (files) => writeFiles(dir, files),
    stage(files) {
      desk.write(files);
      desk.git('add', '--', ...Object.keys(files));
    },
    change(text, files) {
      desk.stage(files);
      return desk.ok('commit', '-m', text);
    },
    plain(text, files) {
      desk.stage(files);
      desk.git('commit', '--quiet', '-m', text);
    },
    id: (revision = 'HEAD') => desk.git('rev-parse', revision),
    payload(revision = 'HEAD') {
      const object = mustBytes('git', ['cat-file', '-p', revision], { cwd: dir });
      return readPayload(object.subarray(object.indexOf('\n\n') + 2));
    },
    signers: (revision) => desk.payload(revision).credentials.map(({ account }) => account),
    /** Every ref, the index and the work tree, to show that a failure left them alone. */
    state: () =>
      [['show-ref', '--head'], ['ls-files', '--stage'], ['diff'], ['status', '--short', '--ignored']]
        .map((args) => desk.git(...args))
        .join('\n'),
  };
  if (project) desk.git('clone', '--quiet', project.dir, '.');
  else desk.git('init', '--quiet', '--initial-branch=main');
  return desk;
}

/** Checks that a command fails with this message and no stack trace, and changes nothing. */
export async function failsCleanly(t, desk, args, message, env) {
  const before = desk.state();
  const { status, stderr } = await dehub(args, { cwd: desk.dir, env: { ...desk.env, ...env } });
  t.not(status, 0, `dehub ${args.join(' ')} fails`);
  t.match(stderr, message);
  t.notMatch(stderr, /^\s+at /m);
  t.equal(desk.state(), before, 'the refs, the index and the work tree are as they were');
}
