import { execFileSync } from 'node:child_process';
import t from 'tap';
import { tryCredential } from '#dist/lib/core/rules/history/signatures.js';
import { signersOf } from '#dist/lib/view/commits/people.js';
import { whoCouldApprove } from '#dist/lib/view/rules/approvers.js';
import { decide } from '#dist/lib/view/rules/decide.js';
import { policyFiles } from '#support/people.js';
import { rule, withAccount } from '#support/plugins.js';
import { act, CONFIG, load, REWRITE, team } from '#support/policy.js';

const PLUGIN = '{type: plugin, path: p.js}';
const withPlugin = (source, rules) => load({ ...policyFiles(team, rules), 'p.js': source });
const refusalOf = (promise) => promise.then(Object.freeze, (error) => error.refusal ?? error);
const ECHO = 'export default (commit, options) => ({ matches: true, reason: JSON.stringify([commit, options]) })';

async function shown(policy, fields) {
  const { saw } = (await decide(policy, act({ files: [], ...fields }))).trace().at(-1).filters.at(-1);
  return JSON.parse(saw.replace('it answered true: ', ''));
}

t.test('a plugin sees signed facts only, and its options as text', async (t) => {
  const filter = '{type: plugin, path: ./p.js, with: {n: 007, list: [a, {b: yes}]}}';
  const policy = await withPlugin(ECHO, rule('allow', filter));
  const base = { branch: 'main', tag: null, type: 'change', text: 'Hello', nonFastForward: false, files: [] };
  t.strictSame(await shown(policy, { text: 'Hello', by: ['bob', '?stranger', 'alice', 'bob'] }), [
    { ...base, signers: ['alice', 'bob'] },
    { n: '007', list: ['a', { b: 'yes' }] },
  ]);
  const [rewrite] = await shown(policy, { ...REWRITE, by: ['operator'] });
  t.strictSame(rewrite, { ...base, type: null, text: null, nonFastForward: true, signers: [] });
  t.ok(policy.paths.has('p.js'));
});

t.test('a tag is shown as a tag to a rule for tags, and otherwise as a change that keeps its name', async (t) => {
  const tag = { tag: 'v1', text: 'Release', payloadType: undefined };
  const forTags = await withPlugin(ECHO, rule('allow', '{type: tag, pattern: "*"}', PLUGIN));
  t.match(await shown(forTags, tag), [{ type: 'tag', tag: 'v1', text: 'Release' }]);
  t.match(await shown(await withPlugin(ECHO, rule('allow', PLUGIN)), tag), [{ type: 'change', tag: 'v1' }]);
});

t.test('a failing plugin refuses in an allow rule, in a deny rule and under not, but only if reached', async (t) => {
  const failing = 'export default () => { throw new Error("broken") }';
  for (const action of ['allow', 'deny']) {
    for (const filter of [PLUGIN, `{type: not, filter: ${PLUGIN}}`]) {
      const policy = await withPlugin(failing, rule(action, '{type: branch, pattern: main}', filter));
      t.match(await refusalOf(decide(policy, act({ by: ['alice'] }))), {
        code: 'plugin-failed',
        cause: 'The plugin "p.js" (.dehub/config.yml:12) threw Error: broken (line 1).',
      });
      t.ok((await decide(policy, act({ by: ['alice'], branch: 'thread' }))).allowed);
    }
  }
});

t.test('a plugin that is missing, does not load, or is named wrongly makes the config invalid', async (t) => {
  const good = 'export default () => true';
  for (const [source, filters, cause] of [
    [good, ['{type: plugin, path: other.js}'], /"other.js" is missing/],
    [good, ['{type: plugin, path: ../p.js}'], /not the path of a file/],
    [good, ['{type: plugin, path: p.js, with: 5}'], /"with" must be a mapping/],
    [good, ['{type: plugin, path: p.js, whith: {}}'], /"whith" is not a field/],
    [good, Array(65).fill(PLUGIN), /more than 64 plugin filters/],
    [good, [`{type: plugin, path: p.js, with: {a: &a ${'x'.repeat(4e5)}, b: [*a, *a]}}`], /more than 1 MiB/],
    ['\nexport default (', [PLUGIN], /does not load: it threw SyntaxError.*line 2/],
    ['module.exports = () => true', [PLUGIN], /module is not defined/],
    ['export default 5', [PLUGIN], /no function as its default export/],
    [`for (;;); ${good}`, [PLUGIN], /steps/],
    [`${good} //${'x'.repeat(2 ** 20)}`, [PLUGIN], /larger than 1 MiB/],
  ]) {
    t.match(await refusalOf(withPlugin(source, rule('allow', ...filters))), { code: 'config-invalid', cause });
  }
});

t.test('a plugin is read as people save it', async (t) => {
  const text = '\ufeff#!/usr/bin/env node\r\nexport default () => "é".length === 1;\r\n';
  for (const source of [text, Buffer.from(text, 'utf16le')]) {
    t.ok((await decide(await withPlugin(source, rule('allow', PLUGIN)), act())).allowed);
  }
});

t.test("the plugin's reason leads a refusal, and one that was not reached hides no missing signature", async (t) => {
  const source = 'export default ({ text }) => ({ matches: text === "good", reason: "say good" })';
  const two = '{type: signature, any_account: true, count: 2}';
  const policy = await withPlugin(source, `${rule('allow', two, PLUGIN)}  - {action: deny}`);
  const bad = await decide(policy, act({ by: ['alice', 'bob'], text: 'bad' }));
  t.match(bad.explain().cause, /denies it: the plugin "p.js" says: say good\.$/);
  const short = act({ by: ['alice'], text: 'good' });
  t.match((await decide(policy, short)).explain().cause, /must be signed by any 2 accounts/);
  t.same((await whoCouldApprove(policy, short)).accounts, ['bob', 'carol']);
});

t.test('a commit with too many files, or too large a file, fails only a plugin that asks for them', async (t) => {
  const source = 'export default (commit) => commit.text === "skip" || commit.files[0].newText() !== ""';
  const policy = await withPlugin(source, rule('allow', PLUGIN));
  const blobs = { size: async () => 2 ** 30, read: async () => 'too-large' };
  const many = act({ files: Array(100_001).fill('file'), blobs });
  t.ok((await decide(policy, { ...many, text: 'skip' })).allowed);
  t.match(await refusalOf(decide(policy, many)), { code: 'plugin-failed', cause: /over 100,000 files/ });
  t.match(await refusalOf(decide(policy, act({ blobs }))), { code: 'plugin-failed', cause: /over 16 MiB/ });
});

t.test('the engine starts only for a policy that names a plugin, and never keeps a process alive', async (t) => {
  const threadsStarted = (files) => {
    const script = `import { loadPolicy } from '${import.meta.resolve('#dist/lib/core/rules/policy/load.js')}';
      let threads = 0;
      process.on('worker', () => threads++).on('exit', () => console.log(threads));
      await loadPolicy(async (path) => Buffer.from(${JSON.stringify(files)}[path]));`;
    return Number(execFileSync(process.execPath, ['--input-type=module', '--eval', script]));
  };
  const files = policyFiles(team);
  t.equal(threadsStarted(files), 0);
  const config = `${files[CONFIG]}access_controls:\n${rule('allow', PLUGIN)}`;
  t.equal(threadsStarted({ ...files, [CONFIG]: config, 'p.js': 'export default () => true' }), 1);
});

t.test("a signature that only a thread's own copy of a signifier takes is not shown as the account's", async (t) => {
  const files = withAccount(policyFiles(team), `  - {id: robot, signifiers: [${PLUGIN}]}\n`);
  const main = await load({ ...files, 'p.js': 'export default () => false' });
  const thread = await load({ ...files, 'p.js': 'export default () => true' });
  const credential = { type: 'plugin_signature', pubKeyId: '', body: 'AAAA', account: 'robot' };
  const signature = await tryCredential(thread, Buffer.alloc(33), credential);
  t.equal(signersOf([signature], main)[0].keyNotOnMain, true);
  t.equal(signersOf([signature], thread)[0].keyNotOnMain, undefined);
});
