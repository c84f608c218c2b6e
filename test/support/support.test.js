// The short cuts in test/support give what the long way gives.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { withRepository } from '#dist/lib/core/store/repository.js';
import { projectOf } from './authors.js';
import { MemoryStore } from './memory-store.js';
import { changesBetween, readChanges, readListing } from './objects.js';
import { sshPerson } from './people.js';
import { Project } from './project.js';
import { dehub, git, must, scratch, spawnDehub } from './run.js';
import { writeFiles } from './work-tree.js';

const alice = sshPerson('alice');

t.test('a command answers in this process as it does in its own, and leaves this one as it was', async (t) => {
  const state = () => [process.cwd(), { ...process.env }, process.exitCode, process.stdout.fd];
  const before = state();
  const options = { cwd: projectOf([alice]).dir, env: { HOME: scratch('home'), EXTRA: '1' }, input: 'not a mail' };
  const lines = [['log'], ['verify', '--no-such-flag'], ['explain', '--branch', 'main', '--as', 'nobody'], ['am']];
  const together = await Promise.all(lines.map((args) => dehub(args, options)));
  for (const [at, args] of lines.entries()) t.strictSame(together[at], await spawnDehub(args, options), args[0]);
  t.strictSame(state(), before);
});

t.test('a command remembers nothing of what an earlier one read', async (t) => {
  const project = projectOf([alice]);
  const verify = () => dehub(['verify', '--no-cache'], { cwd: project.dir });
  t.match(await verify(), { status: 0 });
  const config = project.git('rev-parse', 'main:.dehub/config.yml');
  rmSync(join(project.dir, 'objects', config.slice(0, 2), config.slice(2)));
  t.match(await verify(), { status: 1, stderr: '[history-incomplete]' });
});

for (const format of ['sha1', 'sha256']) {
  t.test(`a project's ${format} trees are the ones that git writes`, async (t) => {
    const kept = { 'a.b': '1', 'a/b/c': '2', a0: '3', 'é/x y': '4', 'x\ny': '5' };
    const project = new Project({ format });
    const first = project.plain(undefined, { ...kept, 'gone/file': '6', swapped: '7' });
    const changes = { 'gone/file': null, 'swapped/file': '8' };
    const dir = scratch('work');
    git(dir, 'init', '--quiet', `--object-format=${format}`);
    writeFiles(dir, { ...kept, 'swapped/file': '8' });
    git(dir, 'add', '.');
    const expected = git(dir, 'write-tree');
    t.equal(project.tree(first, changes), expected);
    t.equal(project.tree(`${first}^{tree}`, changes), expected, 'also from a parent that git has to look up');
    t.equal(project.git('fsck', '--strict', '--no-dangling'), '');
  });
}

t.test('a person who signs in this process gives the key id and the bytes that ssh-keygen gives', async (t) => {
  t.equal(alice.keyId, must('ssh-keygen', ['-l', '-f', alice.keyFile]).split(' ')[1]);
  for (const namespace of ['dehub', 'git']) {
    const armored = must('ssh-keygen', ['-Y', 'sign', '-n', namespace, '-f', alice.keyFile], { input: 'data' });
    t.equal(alice.sign('data', namespace).body, armored.replace(/-----.*-----|\n/g, ''), namespace);
  }
});

t.test('the difference of two listings is the one that git finds', async (t) => {
  const project = new Project();
  const before = project.tree(undefined, { same: '', edited: '1', mode: '', 'é/gone': '', swapped: '', link: '' });
  const after = project.tree(before, {
    edited: '2',
    mode: { mode: '100755', content: '' },
    'é/gone': null,
    'swapped/x\ny': '',
    link: { mode: '120000', content: '' },
    module: { mode: '160000', id: '1'.repeat(40) },
  });
  const ours = changesBetween(readListing(project.dir, before), readListing(project.dir, after), 40);
  ours.sort((left, right) => (left.path < right.path ? -1 : 1));
  t.equal(ours.length, 7);
  t.strictSame(ours, readChanges(project.dir, before, after));
});

t.test('the store in memory answers as a repository does', async (t) => {
  async function answersOf(project, store) {
    const root = project.plain(undefined, { a: 'content' });
    const [left, right] = ['b', 'c'].map((name) => project.plain(root, { [name]: '' }));
    const merge = project.commit([left, right], project.tree(left), 'Merge');
    project.setRefs({ main: merge, 'a/b': left, a0: right, gone: root, 'refs/tags/v1': root, 'refs/notes/x': root });
    project.setRefs({ gone: null });
    const ids = [root, 'f'.repeat(40), project.tree(merge), merge];
    const objects = (...limits) => store.tryObjects(ids, ...limits);
    return Promise.all([
      ...[objects(0), objects(40), objects(1000), objects(1000, 200)],
      ...[store.listRefs(['refs/heads/', 'refs/tags/']), store.listRefs(['refs/heads/a'])],
      store.readRefs(['refs/heads/main', 'refs/heads/gone', 'refs/heads/a']),
      store.ancestors(merge).then((found) => [...found].sort()),
      ...[store.isAncestor(right, merge), store.isAncestor(left, right), store.isAncestor(left, left)],
      ...[store.firstParentsAhead(merge, () => false), store.firstParentsAhead(merge, (id) => id === root)],
    ]);
  }
  const [onDisk, store] = [new Project(), new MemoryStore()];
  const expected = await withRepository(onDisk.dir, (repository) => answersOf(onDisk, repository));
  t.strictSame(await answersOf(new Project({ store }), store), expected);
});
