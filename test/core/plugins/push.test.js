import t from 'tap';
import { anonymously, policyFiles } from '#support/people.js';
import { example, not, plugin, robotPerson, rule, withAccount } from '#support/plugins.js';
import { dehub } from '#support/run.js';
import { ACCEPTED, alice, hosted, refused, server, source } from './push-fixture.js';

t.test('the examples hold descriptions to their conventions, and say what is wrong', async (t) => {
  const rules =
    rule('deny', not(plugin('conventional-commits'))) + rule('deny', not(plugin('ticket', '{prefix: PROJ-}')));
  const files = { ...policyFiles([alice], rules), ...example('conventional-commits'), ...example('ticket') };
  const { project, push, change } = await hosted(files);
  t.match(await push({ main: change('Did things PROJ-2') }), refused('access-denied', 'start the description with'));
  t.match(await push({ main: change(`fix: ${'long '.repeat(20)}`) }), refused('access-denied', 'to 72 characters'));
  t.match(
    await push({ main: change('fix: a typo') }),
    refused('access-denied', 'must name a ticket, such as PROJ-123'),
  );
  const main = change('fix(docs): a typo\n\nSee PROJ-7.');
  const talk = project.comment(main, { by: [alice] });
  t.match(await push({ main, talk, 'refs/tags/v1': project.tag('v1', main, { by: [alice] }) }), ACCEPTED);
});

t.test('the size example refuses a file over the limit, on the server and in a clone', async (t) => {
  const rules = rule('deny', plugin('large-files', '{over: 10 kB}'));
  const { project, root, push, change } = await hosted({ ...policyFiles([alice], rules), ...example('large-files') });
  const tooLarge = change('Add a video', { 'a.mp4': 'x'.repeat(10_001) });
  t.match(await push({ main: tooLarge }), refused('access-denied', 'a.mp4 has 10001 bytes, and the limit is 10 kB'));
  const submodule = { mode: '160000', id: '1'.repeat(40) };
  t.match(await push({ main: change('Add files', { fits: 'x'.repeat(10_000), submodule }) }), ACCEPTED);
  project.setRefs({ main: project.change(root, { files: { big: 'x'.repeat(10_001) }, by: [alice] }) });
  t.match(await dehub(['verify'], { cwd: project.dir }), refused('access-denied', 'big has 10001 bytes'));
});

t.test("a plugin reads old and new content, and is always the parent's version", async (t) => {
  const appendOnly = `export default ({ files }) => files.every((file) =>
    file.oldMode === null || (file.newText()?.startsWith(file.oldText()) && file.newBytes().length === file.newSize) === true)`;
  const files = { ...policyFiles([alice], rule('deny', not(plugin('log')))), ...source('log', appendOnly), log: 'é\n' };
  const { push, change } = await hosted(files);
  t.match(await push({ main: change('Reword', { log: 'e\n' }) }), refused('access-denied'));
  t.match(await push({ main: change('Delete', { log: null }) }), refused('access-denied'));
  t.match(await push({ main: change('Disarm', source('log', 'export default () => true')) }), refused('access-denied'));
  const broken = change('Break', source('log', `${appendOnly}\n(`));
  t.match(await push({ main: broken }), refused('config-invalid', 'does not load'));
  const frozen = change('Freeze', { log: 'é\nmore\n', ...source('log', `${appendOnly} && false`) });
  t.match(await push({ main: frozen }), ACCEPTED);
  t.match(await push({ main: change('Add', { other: 'x' }, { parent: frozen }) }), refused('access-denied'));
});

t.test('a plain Ed25519 key signs through its signifier, for its own account and commit only', async (t) => {
  const [robot, impostor] = [robotPerson('robot'), robotPerson('robot')];
  const { project, root, push, change } = await hosted({
    ...withAccount(policyFiles([alice]), robot.account),
    ...example('ed25519'),
  });
  const signedBy = (sign) => ({ main: change('Update', undefined, { by: [{ sign }] }) });
  t.match(await push(signedBy(impostor.sign)), refused('signature-invalid', 'was not made with the key'));
  t.match(await push(signedBy(() => robot.sign(Buffer.alloc(33)))), refused('signature-invalid'));
  t.match(await push(signedBy((data) => ({ ...robot.sign(data), account: 'alice' }))), refused('key-unknown'));
  t.match(await push(signedBy((data) => ({ ...robot.sign(data), account: undefined }))), refused('payload-invalid'));
  const refs = { ...signedBy(robot.sign), 'refs/tags/v1': project.tag('v1', root, { by: [robot] }) };
  t.match(await push(refs), ACCEPTED);
  project.setRefs(refs);
  t.match(await dehub(['verify'], { cwd: project.dir }), ACCEPTED);
});

t.test("today's plugins judge threads from older commits, tags, rewrites and guests", async (t) => {
  const open = rule('allow', '{type: branch, pattern: "open/*"}', '{type: signature, any: true}');
  const { project, name, root, push, change } = await hosted(policyFiles([alice], open));
  const gate = `export default ({ branch, tag, text, signers, nonFastForward }) => {
    if (text === 'crash' || branch === 'kept' && nonFastForward) throw new Error('on purpose');
    return text === 'spam' || tag === 'bad' || text === 'members only' && signers.length === 0;
  }`;
  const main = change('Add a gate', {
    ...policyFiles([alice], rule('deny', plugin('gate')) + open),
    ...source('gate', gate),
  });
  t.match(await push({ main, kept: change('fine'), gone: change('fine too') }), ACCEPTED);

  t.match(await push({ old: change('spam') }), refused('policy-superseded', 'gate.js'));
  t.match(await push({ old: change('crash') }), refused('plugin-failed'));
  const stranger = anonymously(alice);
  t.match(
    await push({ 'open/a': project.comment(root, { comment: 'crash', by: [stranger] }) }),
    refused('plugin-failed'),
  );
  t.match(await push({ 'refs/tags/bad': project.tag('bad', main, { by: [alice] }) }), refused('access-denied'));
  t.match(await push({ 'refs/tags/bad': project.tag('bad', root, { by: [alice] }) }), refused('policy-superseded'));
  t.match(await push({ kept: null }), refused('plugin-failed'));
  t.match(await push({ gone: null }), ACCEPTED);

  t.equal((await server.api('PATCH', `/repos/${name}`, { visibility: 'public' })).status, 200);
  const post = (comment) => ({ 'open/b': project.comment(main, { comment, by: [alice] }) });
  t.match(await push(post('members only'), 'guest'), refused('access-denied', "a guest's"));
  t.match(await push(post('hello'), 'guest'), ACCEPTED);
});

t.test("a signifier that fails under today's main is not passed over", async (t) => {
  const robot = robotPerson('robot');
  const { root, push, change, project } = await hosted({
    ...withAccount(policyFiles([alice]), robot.account),
    ...example('ed25519'),
  });
  t.match(await push({ main: change('Break it', source('ed25519', 'export default () => null.x')) }), ACCEPTED);
  t.match(await push({ old: project.comment(root, { by: [alice, robot] }) }), refused('plugin-failed'));
});
