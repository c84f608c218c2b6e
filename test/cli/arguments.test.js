import t from 'tap';
import { commandNames } from '#dist/cli/command-names.js';
import { buildProgram } from '#dist/cli/program.js';
import { deskOf, projectOf } from '#support/authors.js';
import { sshPerson } from '#support/people.js';
import { dehub, git, scratch } from '#support/run.js';

const MAY_BE_EMPTY = ['explain --message', 'repo create --description', 'repo set --description'];

const pathOf = (command) => (command.parent ? [...pathOf(command.parent), command.name()] : []);
const below = (command) => command.commands.flatMap((child) => [child, ...below(child)]);

/** Parses with the real definitions. No action runs, so a command line that gets through does nothing. */
async function outcomeOf(args) {
  const program = await buildProgram([args[0]], '0');
  for (const command of [program, ...below(program)]) command.configureOutput({ outputError() {}, writeErr() {} });
  program.hook('preAction', () => Promise.reject(new Error('accepted')));
  return program.parseAsync(args, { from: 'user' }).catch(({ message }) => message);
}

t.test('no command takes an empty or blank value', async (t) => {
  const taken = new Set();
  let tried = 0;
  for (const command of below(await buildProgram(commandNames(), '0'))) {
    const path = pathOf(command);
    const known = command.registeredArguments;
    const fillers = known.map(({ argChoices }) => argChoices?.[0] ?? '1');
    for (const blank of ['', ' \t']) {
      const lines = [
        ...command.options
          .filter(({ required, optional }) => required || optional)
          .map(({ long }) => [long, [...fillers, `${long}=${blank}`]]),
        ...known.map((argument, at) => [argument.name(), fillers.with(at, blank)]),
      ];
      for (const [name, args] of lines) {
        tried++;
        if (!/is empty|is invalid/.test(await outcomeOf([...path, ...args]))) taken.add([...path, name].join(' '));
      }
    }
  }
  t.ok(tried > 200);
  t.same([...taken].sort(), MAY_BE_EMPTY);
});

const alice = sshPerson('alice');
const project = projectOf([alice]);
const desk = deskOf(alice, project);
const run = (...args) => dehub(args, { cwd: desk.dir, env: desk.env });

t.test('an argument that would be dropped is refused, and nothing changes', async (t) => {
  const before = git(desk.dir, 'for-each-ref');
  for (const [args, stderr] of [
    [['verify', '--branch='], /--branch is empty/],
    [['verify', '--branch', 'main', '--branch', 'talk'], /--branch is given twice/],
    [['verify', '--branch', 'refs/heads/main'], /own name, such as main/],
    [['verify', '--branch', 'origin/main'], /own name, such as main/],
    [['verify', '--branch', 'main\r'], /own name/],
    [['verify', 'main', 'more'], /too many arguments/],
    [['am', 'one.patch', ''], /<patches> is empty/],
    [['comment', 'fix', '-m', 'Why?'], /Give the text once/],
    [['comment', 'fix', '-F', '-'], /Give the text once/],
    [['inbox', '--peek', 'watch'], /--peek has no use before "watch"/],
    [['explain', '--rewrite', '-m', 'Text'], /cannot be used with/],
    [['explain', '--type', 'credential', '-m', 'Text'], /Leave out --message/],
    [['setup', '--remove', '--as', 'alice'], /cannot be used with/],
    [['log', '--oneline', '--json'], /cannot be used with/],
    [['fetch', '--gateway', 'http://127.0.0.1:1'], /only for an ipfs/],
    [['clone', project.dir, scratch(), '--gateway', 'http://127.0.0.1:1'], /only for an ipfs/],
  ])
    t.match(await run(...args), { status: 2, stderr }, args.join(' '));
  t.equal(git(desk.dir, 'for-each-ref'), before);
});

t.test('what has a meaning still works', async (t) => {
  const data = scratch('data');
  await run('repo', 'create', 'tool', '--description', 'Old', '--data', data);
  const { stdout } = await run('repo', 'set', 'tool', '--description=', '--json', '--data', data);
  t.equal(JSON.parse(stdout).description, '');
  t.equal((await run('verify', '--branch', 'main', '--branch', 'main')).status, 0);
  const watched = await run('inbox', '--json', 'watch', '--keyword', 'a', '--keyword', 'b');
  t.same(JSON.parse(watched.stdout).keyword, ['a', 'b']);
});
