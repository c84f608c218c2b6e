import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { git } from '#support/run.js';
import { startServer, until } from '#support/server.js';
import { filesIn, heldPush, isReceiving, packOf, postGit, pushBody, ZERO } from '#support/wire.js';
import { by, mustPush, newProject, refsIn } from './fixture.js';

const server = await startServer(t);
const { project, prime } = newProject();
const main = project.change(prime, { files: { a: 'a' }, by });
const good = project.change(main, { files: { b: 'b' }, by });
const plain = project.plain(main, { c: 'c' });
const url = server.remote('project');
const gitDir = server.gitDir('project');
await mustPush(project, url, { main });

const [version] = readdirSync(join(server.data, 'hooks'));
const hook = join(server.data, 'hooks', version, 'pre-receive');
const script = readFileSync(hook);
const restoreHook = () => {
  rmSync(hook, { force: true });
  writeFileSync(hook, script, { mode: 0o755 });
};
const post = (...parts) => postGit(server, 'project', 'receive-pack', pushBody(...parts));

/** Runs a push that must be refused with `code`, and must leave the repository's files as they were. */
async function refuses(t, code, push) {
  const before = filesIn(gitDir);
  const { output, text } = await push();
  t.match(output ?? text, `[${code}]`);
  t.same(filesIn(gitDir), before, 'no object, ref or lock is left');
  t.same(refsIn(gitDir), { main });
  return output ?? text;
}

t.test('an ordinary commit is refused, in words that name it', async (t) => {
  const output = await refuses(t, 'payload-invalid', () => project.push(url, { main: plain }));
  t.match(output, `remote: dehub refused main: commit ${plain.slice(0, 7)} "An ordinary commit"`);
  t.match(output, '[remote rejected]');
});

t.test('one bad ref refuses the good ones with it', async (t) => {
  await refuses(t, 'payload-invalid', () => project.push(url, { main: good, draft: plain }));
});

t.test('a refused first push leaves no repository', async (t) => {
  t.match(await project.push(server.remote('group/new'), { main: plain }), { status: 1 });
  t.same(readdirSync(join(server.data, 'repositories')), ['project.git']);
  t.same(readdirSync(join(server.data, 'staging')), []);
});

t.test('a false old id is refused', async (t) => {
  await refuses(t, 'stale-ref', () => post([`${prime} ${good} refs/heads/main`], packOf(project, good)));
  await refuses(t, 'stale-ref', () => post([`${ZERO} ${good} refs/heads/main`], packOf(project, good)));
});

t.test('a ref whose name is not UTF-8 is refused', async (t) => {
  const command = Buffer.from(`${ZERO} ${good} refs/heads/caf\xe9`, 'latin1');
  await refuses(t, 'ref-not-allowed', () => post([command], packOf(project, good)));
});

t.test('a cut pack is refused', async (t) => {
  const cut = packOf(project, good).subarray(0, -60);
  await refuses(t, 'history-incomplete', () => post([`${main} ${good} refs/heads/main`], cut));
});

t.test("git's own object checks are on", async (t) => {
  const files = { '.gitmodules': '[submodule "x"]\n\tpath = x\n\turl = --not-an-address\n' };
  const unsafe = project.change(main, { files, by });
  t.match(await refuses(t, 'tree-invalid', () => project.push(url, { main: unsafe })), 'gitmodulesUrl');
});

t.test("a repository's own config cannot turn the hook off", async (t) => {
  git(gitDir, 'config', 'core.hooksPath', '/dev/null');
  await refuses(t, 'payload-invalid', () => project.push(url, { main: plain }));
});

for (const [state, damage] of [
  ['not executable', () => chmodSync(hook, 0o644)],
  ['missing', () => rmSync(hook)],
  ['empty', () => writeFileSync(hook, '')],
]) {
  t.test(`while the hook is ${state}, every push is refused and the server says that it is unwell`, async (t) => {
    t.teardown(restoreHook);
    damage();
    t.match(await refuses(t, 'internal-error', () => project.push(url, { main: plain })), 'pre-receive hook');
    t.equal((await server.fetch('/healthz')).status, 503);
  });
}

t.test('a hook that stops being executable during an upload refuses that push', async (t) => {
  t.teardown(restoreHook);
  await refuses(t, 'internal-error', async () => {
    const push = heldPush(server, 'project', pushBody([`${main} ${plain} refs/heads/main`], packOf(project, plain)));
    await until(() => isReceiving(gitDir));
    chmodSync(hook, 0o644);
    return push.finish();
  });
});

t.test('a push is whole or nothing, though the client did not ask for that', async (t) => {
  await mustPush(project, server.remote('whole'), { main, topic: good });
  const clash = project.comment(main, { by });
  const { status, output } = await project.push(server.remote('whole'), { main: good, 'topic/below': clash });
  t.equal(status, 1);
  t.match(output, '[ref-not-allowed]');
  t.same(refsIn(server.gitDir('whole')), { main, topic: good });
});

t.test('of two first pushes to one name, the later is refused and the earlier stays', async (t) => {
  const late = heldPush(server, 'raced', pushBody([`${ZERO} ${good} refs/heads/main`], packOf(project, good)));
  await until(() => readdirSync(join(server.data, 'staging')).length > 0);
  await mustPush(project, server.remote('raced'), { main });
  t.match((await late.finish()).text, /\[stale-ref\].*ng refs\/heads\/main/s);
  t.same(refsIn(server.gitDir('raced')), { main });
});

t.test('a client without side bands gets a plain report', async (t) => {
  const { text } = await post([`${main} ${good} refs/heads/main`], packOf(project, good), 'report-status');
  t.equal(text, '000eunpack ok\n0017ok refs/heads/main\n0000');
  t.same(refsIn(gitDir), { main: good });
});
