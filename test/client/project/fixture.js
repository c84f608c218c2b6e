import { computerOf } from '#support/logins.js';
import { dehub, must } from '#support/run.js';
import { writeFiles } from '#support/work-tree.js';

/** Someone with these keys, in one folder. `dehub` may fail; `ok` and `git` may not. */
export function at(cwd, computer, more = {}) {
  const env = { ...computer.env, ...more };
  const place = {
    cwd,
    env,
    git: (...args) => must('git', args, { cwd, env }),
    dehub: (...args) => dehub(args, { cwd, env }),
    async ok(...args) {
      const { status, stdout, output } = await place.dehub(...args);
      if (status !== 0) throw new Error(`dehub ${args.join(' ')} failed:\n${output}`);
      return args.includes('--json') ? JSON.parse(stdout) : output;
    },
    commit(name, text = name) {
      writeFiles(cwd, { [name]: text });
      place.git('add', '--', name);
      place.git('commit', '--quiet', '-m', `Write ${name}`);
      return place.id();
    },
    id: (revision = 'HEAD') => place.git('rev-parse', revision),
    config: () => place.git('config', '--local', '--list'),
    in: (folder) => at(`${cwd}/${folder}`, computer, more),
    with: (variables) => at(cwd, computer, { ...more, ...variables }),
  };
  return place;
}

export function homeOf(...people) {
  const computer = computerOf(...people);
  return at(computer.home, computer);
}
