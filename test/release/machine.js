// A computer with dehub installed: a home, clones and a data folder. It notes the facts of every answer that it gets.
import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { pgpPerson, sshPerson } from '#support/people.js';
import { dehub, must, run, scratch } from '#support/run.js';
import { startServer } from '#support/server.js';
import { startSshServer } from '../server/ssh/fixture.js';
import { TODAY } from './builds.js';
import { fieldsOf, valuesOf } from './facts.js';

const programOf = (build) => join(build, 'dist/cli/main.js');
const starterOf =
  (program, ...first) =>
  (args, options) =>
    run(program, [...first, ...args], options);

/** A web server on loopback that ends with the test. Gives its address. */
export async function listen(t, answer) {
  const server = createServer(answer);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  t.teardown(() => server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

export class Machine {
  #root = scratch('machine');
  #installed = join(scratch('installed'), 'dehub');
  #isUpgraded = false;
  alice = sshPerson('alice');
  bob = pgpPerson('bob');
  facts = [];
  /** Every command line that has printed JSON. */
  jsonCommands = [];
  /** What later steps need from earlier ones, such as ids and passwords. */
  kept = {};

  /** `hasSsh` says that its servers run their own sshd. */
  constructor({ hasSsh }) {
    this.sshSocket = hasSsh ? join(scratch('socket'), 'ssh.sock') : undefined;
    this.env = { HOME: this.path('home'), GNUPGHOME: this.bob.home };
    for (const end of ['', '.pub']) cpSync(this.alice.keyFile + end, this.path(`home/.ssh/id_ed25519${end}`));
  }

  path = (name) => join(this.#root, name);

  installed = (name) => join(this.#installed, name);

  write(name, text, mode) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), text, { mode });
  }

  /** Replaces the installed dehub in place, as an upgrade does: hooks and credential helpers name its files. */
  install(build) {
    this.#isUpgraded = build === TODAY;
    rmSync(this.#installed, { recursive: true, force: true });
    mkdirSync(this.#installed);
    must('cp', ['-R', join(build, 'dist'), join(build, 'package.json'), this.#installed]);
    symlinkSync(join(build, 'node_modules'), join(this.#installed, 'node_modules'));
  }

  /** Gives a function that puts every file back as it is now. */
  snapshot() {
    const copy = join(scratch('snapshot'), 'machine');
    must('cp', ['-a', this.#root, copy]);
    return () => {
      rmSync(this.#root, { recursive: true });
      must('cp', ['-a', copy, this.#root]);
    };
  }

  /** Starts that build's server on the data folder, at the address that it had before. */
  async serve(t, build) {
    const routesFile = join(scratch('routes'), 'routes');
    const env = { NODE_OPTIONS: `--import=${new URL('record-routes.js', import.meta.url)}`, ROUTES_FILE: routesFile };
    const options = { program: programOf(build), data: this.path('data'), port: this.server?.port, token: null, env };
    if (this.sshSocket) {
      env.DEHUB_SSH_SOCKET = this.sshSocket;
      options.args = ['--ssh-port', this.server?.sshPort ?? '0'];
    }
    this.server = await (this.sshSocket ? startSshServer : startServer)(t, options);
    this.routes = readFileSync(routesFile, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    this.env.DEHUB_TOKEN ??= readFileSync(this.path('data/admin-token'), 'utf8').trim();
  }

  takeFacts = () => this.facts.splice(0);

  /** Notes the fields of an answer. If `same`, every build must also give these very values. */
  note(name, answer, { same = false } = {}) {
    this.facts.push(...fieldsOf(answer, name), ...(same ? valuesOf(answer, name) : []));
  }

  git = (folder, ...args) => must('git', args, { cwd: this.path(folder), env: this.env });

  /** Runs a program, and throws unless it ends with that `status`, or is refused with that `code`. */
  async #run(folder, start, args, { code, status = code ? 1 : 0 }) {
    const result = await start(args, { cwd: this.path(folder), env: this.env });
    if (result.status === status && (!code || result.output.includes(`[${code}]`))) return result.stdout.trim();
    const expected = `status ${status}${code ? ` and [${code}]` : ''}`;
    throw new Error(`Expected ${expected} of ${args.join(' ')} in ${folder}, got ${result.status}:\n${result.output}`);
  }

  push = (folder, line, expected = {}) => this.#run(folder, starterOf('git'), ['push', ...line.split(' ')], expected);

  /** Runs the installed dehub, or that of `build`. The words of `line` are its arguments, and `values` follow them. */
  async dehub(folder, line, { build, values = [], same, ...expected } = {}) {
    const args = [...line.split(' '), ...values];
    // Today's commands run in this process, which is faster. Hooks and credential helpers start the installed files.
    const start = !build && this.#isUpgraded ? dehub : starterOf(process.execPath, programOf(build ?? this.#installed));
    const output = await this.#run(folder, start, args, expected);
    if (!args.includes('--json')) return output;
    const answer = JSON.parse(output);
    this.jsonCommands.push(`dehub ${line}`);
    this.note(`${folder}$ dehub ${line} `, answer, { same });
    return answer;
  }
}
