import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import t from 'tap';
import { folderNameFor } from '#dist/lib/client/sync/address.js';
import { shownAddress } from '#dist/lib/net/address.js';
import { policyFiles } from '#support/people.js';
import { Project } from '#support/project.js';
import { DEHUB, dehub, git, run, scratch } from '#support/run.js';
import { alice, by, cloneOf, forger, freePath, listen, newHost, refsOf, serveFolder, tipOf } from './fixture.js';

const host = newHost();

t.test('a clone is verified, pinned and checked out, and shows its accounts', async (t) => {
  const dir = freePath();
  const { status, stdout } = await dehub(['clone', host.dir, dir]);
  t.equal(status, 0);
  t.match(stdout, `Prime commit ${host.prime} (pinned)`);
  t.match(stdout, `alice: SSH Ed25519 ${alice.keyId}`);
  t.equal(git(dir, 'config', 'dehub.prime'), host.prime);
  t.equal(git(dir, 'status', '--short', '--branch'), '## main...origin/main');
  t.equal(readFileSync(join(dir, 'a.txt'), 'utf8'), 'one\n');
  t.equal(git(dir, 'fsck', '--strict'), '');
  const objects = readdirSync(join(dir, '.git/objects'), { recursive: true });
  const files = objects.map((name) => statSync(join(dir, '.git/objects', name))).filter((file) => file.isFile());
  t.strictSame(
    files.map(({ nlink }) => nlink),
    [1, 1],
    'one pack and its index, shared with nothing',
  );
});

t.test('a checkpoint is pinned as given, and any other history is refused', async (t) => {
  t.equal(git(await cloneOf(host.dir, '--prime', host.tip.toUpperCase()), 'config', 'dehub.prime'), host.tip);
  const dir = freePath('deep/er');
  const other = await dehub(['clone', newHost({ people: forger }).dir, dir, '--prime', host.prime]);
  t.match(other, { status: 1, stderr: '[prime-mismatch]' });
  t.strictSame(readdirSync(dirname(dirname(dir))), []);
  t.match(await dehub(['clone', host.dir, dir, '--prime', host.prime.slice(0, 8)]), { status: 2, stderr: 'full' });
});

t.test('nothing from the repository is run, and a refusal leaves an empty folder empty', async (t) => {
  const ran = freePath('ran');
  const hook = { mode: '100755', content: `#!/bin/sh\ntouch ${ran}\n` };
  const files = { 'hooks/post-checkout': hook, 'hooks/post-index-change': hook };
  const env = { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'core.hooksPath', GIT_CONFIG_VALUE_0: 'hooks' };
  const hooked = newHost();
  const dir = scratch();
  hooked.setRefs({ main: hooked.change(hooked.tip, { files, by: forger }) });
  t.match(await dehub(['clone', hooked.dir, dir], { env }), { status: 1, stderr: '[key-unknown]' });
  t.strictSame(readdirSync(dir), []);
  hooked.setRefs({ main: hooked.change(hooked.tip, { files, by }) });
  t.match(await dehub(['clone', hooked.dir, dir], { env }), { status: 0 });
  t.notOk(existsSync(ran));
});

t.test("the host's HEAD, bad threads and misleading names are never checked out", async (t) => {
  const sly = newHost();
  const good = sly.comment(sly.tip, { by });
  const bad = sly.plain(sly.tip, { 'evil.txt': 'x' });
  sly.setRefs({ good, bad, HEAD: good, Main: good, 'refs/tags/main': sly.tag('main', sly.tip, { by }) });
  sly.setRefs({ 'refs/notes/commits': bad, 'refs/tags/light': sly.tip });
  sly.git('symbolic-ref', 'HEAD', 'refs/heads/bad');
  const dir = freePath();
  const { status, stderr } = await dehub(['clone', sly.dir, dir]);
  t.equal(status, 0);
  t.match(stderr, 'Left out 5 refs');
  t.equal(tipOf(dir), sly.tip);
  t.strictSame(refsOf(dir), [
    'refs/heads/main',
    ...['HEAD', 'good', 'main'].map((name) => `refs/remotes/origin/${name}`),
  ]);
  t.not((await run('git', ['cat-file', '-e', bad], { cwd: dir })).status, 0, 'the refused commit is not even stored');
  t.match(await dehub(['clone', sly.dir, freePath(), '-b', 'bad']), { status: 1, stderr: '[payload-invalid]' });
  t.match(await dehub(['clone', sly.dir, freePath(), '-b', 'Main']), { status: 1, stderr: '[ref-not-allowed]' });
  t.equal(git(await cloneOf(sly.dir, '-b', 'good'), 'status', '-sb'), '## good...origin/good');
});

t.test('tags from before the prime commit come with a warning, unless they pose as a branch', async (t) => {
  const old = new Project();
  const root = old.plain(undefined, { 'a.txt': 'old' });
  const prime = old.change(root, { files: policyFiles(by), description: `Adopt\n\nAdopts: ${root}`, by });
  old.setRefs({ main: prime, 'refs/tags/v0': root, 'refs/tags/origin/main': root, 'refs/tags/heads/main': root });
  const dir = freePath();
  const { stderr } = await dehub(['clone', old.dir, dir]);
  t.match(stderr, '1 tag from before the prime commit cannot be verified: v0');
  t.equal(git(dir, 'tag'), 'v0');
});

t.test("a tag that a thread's own rules allow cannot pose as a remote's branch either", async (t) => {
  const sly = newHost();
  const thread = sly.change(sly.tip, { files: { 'a.txt': 'not reviewed\n' }, by });
  const rules = '\n  - {action: allow, filters: [{type: tag, pattern: "**"}]}';
  const tip = sly.change(thread, { files: policyFiles(by, rules), by });
  const names = ['origin/HEAD', 'origin/main', 'heads/main', 'remotes/origin/main', 'origin/1.0', 'v1'];
  const tags = names.map((name) => [`refs/tags/${name}`, sly.tag(name, tip, { branch: 'v1', by })]);
  sly.setRefs({ v1: tip, ...Object.fromEntries(tags) });
  const dir = await cloneOf(sly.dir);
  t.equal(tipOf(dir, 'origin/main'), sly.tip);
  t.equal(git(dir, 'tag'), 'origin/1.0\nv1');
});

for (const format of ['sha1', 'sha256']) {
  t.test(`a ${format} project is cloned from a folder, a bundle and a plain web server`, async (t) => {
    const project = newHost({ format });
    const cwd = scratch();
    project.git('bundle', 'create', join(cwd, 'project.bundle'), '--all');
    project.git('update-server-info');
    t.match(await dehub(['clone', 'project.bundle'], { cwd }), { status: 0, stderr: /^$/ });
    t.equal(tipOf(join(cwd, 'project')), project.tip);
    t.match(await dehub(['pull'], { cwd: join(cwd, 'project/.dehub') }), { status: 0, stdout: 'up to date' });
    t.equal(tipOf(await cloneOf(project.dir)), project.tip);
    t.equal(tipOf(await cloneOf(await serveFolder(t, project.dir))), project.tip);
  });
}

t.test('a folder that is in use, and a source with nothing or too little in it, are explained', async (t) => {
  const used = scratch();
  writeFileSync(join(used, 'mine'), '');
  t.match(await dehub(['clone', host.dir, used]), { status: 2, stderr: 'not an empty folder' });
  t.strictSame(readdirSync(used), ['mine']);
  t.match(await dehub(['clone', new Project().dir, freePath()]), { status: 1, stderr: 'no branch or tag' });
  const shallow = freePath();
  git(used, 'clone', '--quiet', '--depth=1', `file://${host.dir}`, shallow);
  t.match(await dehub(['clone', shallow, freePath()]), { status: 1, stderr: /history-incomplete.*shallow copy/s });
});

t.test('an address is never an option or a command', async (t) => {
  const ran = freePath('ran');
  const cwd = await cloneOf(host.dir);
  const env = { GIT_ALLOW_PROTOCOL: 'ext:file' };
  for (const url of [`--upload-pack=touch ${ran}`, `ext::touch ${ran}`]) {
    t.match(await dehub(['clone', '--', url, freePath()], { env }), { status: 1, stderr: 'An address cannot' });
    git(cwd, 'config', '--', 'remote.origin.url', url);
    t.match(await dehub(['fetch'], { cwd, env }), { status: 1, stderr: 'An address cannot' });
  }
  t.notOk(existsSync(ran));
  mkdirSync(join(cwd, '-x'));
  git(cwd, 'clone', '--quiet', '--bare', host.dir, './-x');
  t.match(await dehub(['clone', './-x', freePath()], { cwd }), { status: 0 });
});

t.test('a password in an address is not shown or remembered', async (t) => {
  host.git('update-server-info');
  const withLogin = (url) => url.replace('://', '://user:hunter2@');
  const dir = freePath();
  const results = [
    await dehub(['clone', withLogin(await serveFolder(t, host.dir)), dir]),
    await dehub(['pull'], { cwd: dir }),
    await dehub(['trust', '--json'], { cwd: dir }),
    await dehub(['fetch', withLogin(await listen(t, (_, response) => response.writeHead(500).end()))], { cwd: dir }),
  ];
  t.strictSame(
    results.map(({ status }) => status),
    [0, 0, 0, 1],
  );
  t.notMatch(
    results.map(({ output }) => output).join() + readFileSync(join(dir, '.git/dehub-remotes.json')),
    'hunter2',
  );
  for (const login of ['token', 'u:p/a@ss', 'u:p ss']) t.equal(shownAddress(`https://${login}@h/r`), 'https://h/r');
  for (const url of ['ssh://git@h/r', 'https://example.org:8443/@team/r']) t.equal(shownAddress(url), url);
  t.strictSame(['https://u:p@h', 'h:a/b.git/', '/a/b/.git', 'https://h/..'].map(folderNameFor), [
    'h',
    'b',
    'b',
    undefined,
  ]);
});

t.test("a hook's GIT_DIR does not lead a clone into the outer repository", async (t) => {
  const outer = new Project();
  const dir = freePath();
  t.match(await dehub(['clone', host.dir, dir], { env: { GIT_DIR: outer.dir } }), { status: 0 });
  t.equal(tipOf(dir), host.tip);
  t.equal(outer.git('for-each-ref'), '');
});

t.test('a clone that is interrupted leaves no folder', async (t) => {
  const dir = freePath();
  const url = await listen(t, (request, response) => {
    if (request.url.includes('upload-pack')) child.kill('SIGINT');
    else response.writeHead(404).end();
  });
  const child = spawn(process.execPath, [DEHUB, 'clone', url, dir], { stdio: 'ignore' });
  t.strictSame(await once(child, 'exit'), [null, 'SIGINT']);
  t.notOk(existsSync(dir));
});
