// The authoring use cases as a front end calls them: in this process, with scripted answers.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { addAccount, listAccounts, removeFromAccounts } from '#dist/lib/client/config/accounts/edit-accounts.js';
import { init } from '#dist/lib/client/project/init/init.js';
import { approve } from '#dist/lib/client/sign/approve.js';
import { commitChange, commitComment } from '#dist/lib/client/sign/commit.js';
import { sign } from '#dist/lib/client/sign/sign.js';
import { approveTag, makeTag } from '#dist/lib/client/sign/tag.js';
import { land } from '#dist/lib/client/threads/combine.js';
import { commitCredential } from '#dist/lib/client/threads/credential.js';
import { newThread } from '#dist/lib/client/threads/new-thread.js';
import { DehubError, UsageError, verifyHistory } from '#dist/lib/index.js';
import { Clone } from '#dist/lib/view/git/clone.js';
import { openProject } from '#dist/lib/view/in-clone/threads.js';
import { git, must, scratch } from '#support/run.js';

const cwd = scratch('library');
const dir = join(cwd, 'project');
const ssh = join(cwd, '.ssh');
must('mkdir', [ssh]);
for (const name of ['alice', 'bob'])
  must('ssh-keygen', ['-qt', 'ed25519', '-N', '', '-C', name, '-f', join(ssh, name)]);
// The keys are found only through this environment, and not through the process's own.
const env = { ...process.env, HOME: cwd };
let clone;
t.teardown(() => clone?.close());

function scripted(answers = {}) {
  const shown = [];
  const warn = (text) => t.fail(`unexpected warning: ${text}`);
  return {
    shown,
    warn,
    show: async (subject) => void shown.push(subject),
    confirmSigning: async () => true,
    ...answers,
  };
}

const saying = (text) => async () => Buffer.from(text);
const signers = ({ made }) => made.signers.map(({ account }) => account);
const refs = () => git(dir, 'for-each-ref');

function stage(name) {
  writeFileSync(join(dir, name), `${name}\n`);
  git(dir, 'add', name);
}

/** It fails with this code and class, and no ref has moved. */
async function fails(t, attempt, code, isUsage = false) {
  const before = clone && refs();
  const error = await attempt().catch((thrown) => thrown);
  const seen = [error instanceof DehubError, error.code, error instanceof UsageError, clone && refs()];
  t.strictSame(seen, [true, code, isUsage, before], code);
}

t.test('init asks for what is missing', async (t) => {
  await fails(t, () => init('project', { cwd, env, account: 'alice' }, {}), 'answer-needed', true);
  const questions = {
    chooseKey: async (keys) => keys.find(({ label }) => label.includes('alice')),
    nameAccount: async () => 'alice',
    confirmPrePushHook: async () => true,
  };
  const { path, created, started, wantsPrePushHook } = await init('project', { cwd, env }, questions);
  t.strictSame([path, created, wantsPrePushHook], [dir, true, true]);
  t.hasStrict(started, { prime: git(dir, 'rev-parse', 'main'), account: 'alice', adopted: null, logins: [] });
  t.strictSame(started.files.toSorted(), ['.dehub/alice.pub', '.dehub/config.yml']);
  clone = await Clone.find(dir, env);
  await fails(t, () => init(dir, { cwd, env, account: 'bob' }, {}), 'already-exists');
});

t.test('an account is added, and committed', async (t) => {
  await fails(t, () => commitChange(clone, {}, scripted(), saying('Nothing')), 'nothing-to-do');
  await fails(t, () => addAccount(clone, 'bob', { key: ['../.ssh/bob'] }), 'key-unusable');
  await fails(t, () => removeFromAccounts(clone, 'alice', {}), 'config-invalid');
  const { created, changed } = await addAccount(clone, 'bob', { key: ['../.ssh/bob.pub'] });
  t.strictSame([created, changed.toSorted()], [true, ['.dehub/bob.pub', '.dehub/config.yml']]);
  t.strictSame([...(await listAccounts(clone)).accounts.keys()], ['alice', 'bob']);
  await fails(t, () => commitChange(clone, {}, scripted(), saying(' \n')), 'cancelled');
  const made = await commitChange(clone, {}, scripted(), saying('Add bob'));
  t.hasStrict(made, { id: git(dir, 'rev-parse', 'main'), branch: 'main', head: 'Add bob', refusal: undefined });
  t.strictSame(signers(made), ['alice']);
});

t.test('a thread is signed, approved and landed', async (t) => {
  const base = git(dir, 'rev-parse', 'main');
  const thread = await newThread(clone, { name: 'idea' }, {}, openProject);
  t.strictSame(thread, { name: 'idea', ref: 'refs/heads/idea', tip: base, forkPoint: base });
  stage('idea.txt');
  git(dir, 'commit', '-m', 'An idea', '--author', 'Other <other@example.org>');
  await fails(t, () => approve(clone, {}, scripted()), 'needs-signing');
  await fails(t, () => sign(clone, {}, scripted()), 'answer-needed', true);
  await fails(t, () => sign(clone, {}, scripted({ confirmVouching: async () => false })), 'cancelled');
  const { tip, steps, refusal } = await sign(clone, {}, scripted({ confirmVouching: async () => true }));
  t.strictSame([tip, refusal], [git(dir, 'rev-parse', 'idea'), undefined]);
  t.hasStrict(steps, [{ id: tip, owner: 'Other <other@example.org>', signatory: { account: 'alice' } }]);

  git(dir, 'config', '--remove-section', 'dehub');
  await fails(t, () => commitComment(clone, {}, scripted(), saying('Good')), 'answer-needed', true);
  const chooseAccount = async (choices) => choices.find(({ account }) => account === 'bob');
  t.strictSame(signers(await commitComment(clone, {}, scripted({ chooseAccount }), saying('Good'))), ['bob']);

  const unwilling = scripted({ confirmSigning: async () => false });
  await fails(t, () => approve(clone, {}, unwilling), 'cancelled');
  await fails(t, () => commitCredential(clone, { start: 'main' }, unwilling), 'cancelled');
  const dialog = scripted();
  const { committed, needs } = await approve(clone, {}, dialog);
  t.strictSame([signers(committed), needs.allowed], [['bob'], true]);
  t.strictSame(dialog.shown[0].fingerprint, committed.made.fingerprint, 'what was shown is what was signed');
  t.equal((await approve(clone, {}, unwilling)).committed, undefined, 'a second approval adds nothing');

  git(dir, 'switch', 'main');
  await fails(t, () => land(clone, {}, scripted()), 'answer-needed', true);
  const landed = await land(clone, {}, scripted({ chooseThread: async ([first]) => first }));
  t.strictSame([landed.id, landed.head, signers(landed)], [git(dir, 'rev-parse', 'main'), 'An idea', ['alice', 'bob']]);
  await fails(t, () => land(clone, { thread: 'idea' }, scripted()), 'nothing-to-do');
});

t.test('a tag is approved and made, and everything verifies', async (t) => {
  const main = git(dir, 'rev-parse', 'main');
  git(dir, 'switch', '-c', 'release');
  await approveTag(clone, { name: 'v1', description: Buffer.from('First') }, scripted());
  const unwilling = scripted({ confirmSigning: async () => false });
  await fails(t, () => makeTag(clone, { name: 'v1', as: 'alice' }, unwilling), 'cancelled');
  const tag = await makeTag(clone, { name: 'v1', as: 'alice' }, scripted());
  t.strictSame([tag.commit, tag.description.toString(), signers(tag)], [main, 'First', ['bob', 'alice']]);
  await fails(t, () => makeTag(clone, { name: 'v1' }, scripted()), 'already-exists');
  const targets = [
    { ref: 'refs/heads/main', id: main, branch: 'main' },
    { ref: 'refs/tags/v1', id: git(dir, 'rev-parse', 'v1'), tag: 'v1' },
  ];
  const verdicts = (await verifyHistory(clone.repository, { mains: [main], targets })).refs;
  t.strictSame(
    verdicts.map(({ status }) => status),
    ['verified', 'verified'],
  );
});
