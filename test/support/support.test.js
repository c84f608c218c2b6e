// The short cuts in test/support give what the long way gives.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { projectOf } from './authors.js';
import { sshPerson } from './people.js';
import { Project } from './project.js';
import { dehub, git, scratch, spawnDehub } from './run.js';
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
