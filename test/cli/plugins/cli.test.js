import t from 'tap';
import { policyFiles, sshPerson } from '#support/people.js';
import { example, not, plugin, robotPerson, rule, withAccount } from '#support/plugins.js';
import { Project } from '#support/project.js';
import { dehub, git, scratch } from '#support/run.js';
import { writeFiles } from '#support/work-tree.js';

const alice = sshPerson('alice');
const robot = robotPerson('robot');
const ticketRule = (options) => rule('deny', not(plugin('ticket', options)));
const policy = (rules) => ({
  ...withAccount(policyFiles([alice], rules), robot.account),
  ...example('ed25519'),
  ...example('ticket'),
});

const project = new Project();
const files = policy(ticketRule('{prefix: PROJ-}'));
project.setRefs({ main: project.change(null, { files, description: 'Start PROJ-1', by: [alice] }) });

function cloneWith(changes) {
  const cwd = scratch('clone');
  git(cwd, 'clone', '--quiet', project.dir, '.');
  writeFiles(cwd, changes);
  git(cwd, 'add', '.');
  return { cwd };
}

t.test('--sign-with makes a commit that verifies, and commits nothing for a bad signature', async (t) => {
  const here = cloneWith({ lock: 'new' });
  const commit = (...args) => dehub(['commit', '-m', 'Update PROJ-2', ...args], here);
  for (const [args, stderr] of [
    [['--as', 'robot'], /--sign-with COMMAND/],
    [['--sign-with', robot.command, '--as', 'alice'], /Give --as with robot/],
    [['--sign-with', 'echo no key >&2; exit 3'], /failed \(no key\)/],
    [['--sign-with', 'true'], /printed no signature/],
    [['--sign-with', `${robot.command} | base64`], /is no signature of "robot"/],
  ]) {
    t.match(await commit(...args), { status: 1, stderr });
  }
  t.equal(git(here.cwd, 'rev-list', '--count', 'HEAD'), '1');

  t.match(await commit('--sign-with', robot.command), { status: 0 });
  t.match(git(here.cwd, 'log', '-1', '--format=%B'), /- type: plugin_signature\n {2}body: \S+\n {2}account: robot$/);
  t.match(await dehub(['verify'], here), { status: 0 });
  t.match(await dehub(['explain'], here), { status: 0, stdout: /answered true: it names PROJ-2/ });
});

t.test("explain shows a plugin's answer and reason for a change that is not made yet", async (t) => {
  const explain = (text) => dehub(['explain', '--signer', 'alice', '--file', 'a', '-m', text], cloneWith({}));
  t.match(await explain('Fix'), { status: 1, stdout: /answered false: the description must name a ticket/ });
  t.match(await explain('Fix PROJ-3'), { status: 0, stdout: /it names PROJ-3/ });
});

t.test('check warns of a plugin that is easier to change than the config, and of one that fails', async (t) => {
  const warningsFor = async (rules) =>
    JSON.parse((await dehub(['check', '--json'], cloneWith(policy(rules)))).stdout).warnings;
  const guard = (pattern) =>
    rule('deny', `{type: files_changed, pattern: "${pattern}"}`, not('{type: signature, any_account: true, count: 2}'));
  t.same(await warningsFor(guard('.dehub/**') + ticketRule('{prefix: PROJ-}')), []);
  const exposed = await warningsFor(guard('.dehub/config.yml') + ticketRule('{prefix: PROJ-}'));
  t.ok(exposed.some(({ code, problem }) => code === 'exposed-file' && problem.includes('ticket.js')));
  t.match(await warningsFor(ticketRule('{}')), [{ code: 'failing-plugin', problem: /give it a prefix/ }]);
});
