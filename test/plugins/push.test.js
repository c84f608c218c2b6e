import t from 'tap';
import { anonymously, policyFiles, sshPerson } from '#support/people.js';
import { example, not, plugin, robotPerson, rule, withAccount } from '#support/plugins.js';
import { Project } from '#support/project.js';
import { dehub } from '#support/run.js';
import { startServer } from '#support/server.js';

const alice = sshPerson('alice');
const server = await startServer(t);
let serial = 0;

/** A new repository on the server, whose main has these files. */
async function hosted(files) {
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

const ACCEPTED = { status: 0 };
const refused = (code, words = '') => ({ status: 1, output: new RegExp(`\\[${code}\\][^]*${words}`) });
const source = (name, text) => ({ [`.dehub/plugins/${name}.js`]: text });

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

t.test('a runaway or prying plugin ends in the same refusal on the server and in a clone', async (t) => {
  const deeds = {
    loop: ['try { for (;;); } finally { return true }', '100,000,000 steps'],
    memory: [
      'try { for (const kept = []; ; ) kept.push(new Uint8Array(1e6)); } catch { return true }',
      '64 MiB of memory',
    ],
    recursion: ['try { (function f() { f(); f(); })() } catch { return true }', 'its stack'],
    regexp: ['/^(a|a)*$/.test("a".repeat(60) + "b")', '100,000,000 steps'],
    process: ['process.exit(0)', 'process is not defined'],
    require: ['require("node:fs")', 'require is not defined'],
    import: ['import("node:fs")', 'tried to import a module'],
  };
  const cases = Object.entries(deeds).map(([name, [code]]) => `if (text === '${name}') { ${code} }`);
  const { project, push, change } = await hosted({
    ...policyFiles([alice], rule('deny', not(plugin('wild')))),
    ...source('wild', `export default ({ text }) => { ${cases.join('\n')} return true }`),
  });
  const causeIn = ({ output }) => /The plugin .*\./.exec(output)?.[0];
  for (const [name, [, words]] of Object.entries(deeds)) {
    const main = change(name);
    project.setRefs({ main });
    const [pushed, verified, health] = await Promise.all([
      push({ main }),
      dehub(['verify'], { cwd: project.dir }),
      server.fetch('/healthz'),
    ]);
    t.match(pushed, refused('plugin-failed', words), name);
    t.match(verified, refused('plugin-failed'));
    t.equal(causeIn(verified), causeIn(pushed));
    t.equal(health.status, 200);
  }
  t.match(await push({ main: change('harmless') }), ACCEPTED);
});
