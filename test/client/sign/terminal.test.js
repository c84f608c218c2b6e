// The questions and colours, on a real terminal that `script` provides.
import t from 'tap';
import { deskOf, failsCleanly, projectOf } from '#support/authors.js';
import { computerOf } from '#support/logins.js';
import { sshPerson } from '#support/people.js';
import { onTerminal } from '#support/terminal.js';

const [alice, bob] = [sshPerson('alice'), sshPerson('bob')];
const project = projectOf([alice, bob]);
project.setRefs({ fix: project.change(project.git('rev-parse', 'main'), { files: { 'a.txt': 'a' }, by: [alice] }) });

t.test('approve asks which thread, shows it in colour, and signs only after a yes', async (t) => {
  const desk = deskOf(bob, project);
  const before = desk.state();
  const declined = await onTerminal(desk, 'dehub approve', { 'Which thread?': '1\n', 'Approve this as bob?': '\n' });
  t.match(declined, { status: 1, output: /Nothing was signed/ });
  t.match(declined.output, '\x1b[1mDescription:');
  t.match(await onTerminal(desk, 'dehub approve fix', { 'Approve this': '\x03' }), { status: 1, output: /Cancelled/ });
  t.equal(desk.state(), before);
  const agreed = await onTerminal(desk, 'dehub approve fix', { 'Approve this': 'y\n' }, { NO_COLOR: '1' });
  t.notMatch(agreed.output, '\x1b[1m');
  t.same(desk.signers('fix'), ['bob']);
});

t.test('with keys of two accounts, a terminal asks which, and a script gets an error', async (t) => {
  const desk = deskOf(bob, project);
  Object.assign(desk.env, computerOf(alice, bob).env);
  desk.stage({ 'b.txt': 'b' });
  await failsCleanly(t, desk, ['commit', '-m', 'Mine'], /several accounts: alice, bob.*--as/);
  const editor = { GIT_EDITOR: 'echo Type:; head -n 1 >' };
  await onTerminal(desk, 'dehub commit', { 'which account?': 'bob\n', 'Type:': 'Typed words\n' }, editor);
  t.same([desk.signers(), `${desk.payload().description}`], [['bob'], 'Typed words']);
  t.equal(desk.git('config', 'dehub.account'), 'bob');
});
