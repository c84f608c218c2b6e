// `dehub verify`, wherever people run it.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { sshPerson } from '#support/people.js';
import { dehub, git, scratch } from '#support/run.js';
import { started, verifyIn } from '#support/verdicts.js';

const by = [sshPerson('alice')];
const { project, prime } = started(by);
const main = project.change(prime, { files: { 'src/a': '' }, by });
const talk = project.comment(main, { by });
const plain = project.plain(main, { b: '' });
const mended = project.change(plain, { files: { c: '' }, by });
project.setRefs({ main, talk, 'broken/thread': mended });

function cloned() {
  const clone = join(scratch('clone'), 'a folder');
  git(project.dir, 'clone', '--quiet', '.', clone);
  return clone;
}

t.test('with no arguments it verifies HEAD and names the prime commit', async (t) => {
  const clone = cloned();
  for (const cwd of [clone, join(clone, 'src'), join(clone, '.git'), project.dir]) {
    t.match(await dehub(['verify'], { cwd }), {
      status: 0,
      stdout: new RegExp(`^verified main .*\nPrime commit ${prime}`),
    });
  }
  const linked = join(scratch('linked'), 'tree');
  git(clone, 'worktree', 'add', '--quiet', linked, 'talk');
  t.match(await dehub(['verify'], { cwd: linked }), { status: 0, stdout: /^verified talk / });
  git(clone, 'switch', '--quiet', 'broken/thread');
  t.match(await dehub(['verify'], { cwd: clone }), {
    status: 1,
    stderr: `refused broken/thread: commit ${plain.slice(0, 7)}`,
  });
});

t.test('on a detached HEAD it finds the branch, or asks for it', async (t) => {
  const clone = cloned();
  git(clone, 'switch', '--quiet', '--detach', talk);
  t.match(await dehub(['verify'], { cwd: clone }), { status: 0, stdout: /^verified talk / });
  t.equal(await verifyIn(clone, '--branch', 'main'), 'access-denied');
  git(clone, 'branch', 'second', talk);
  t.match(await dehub(['verify'], { cwd: clone }), { status: 2, stderr: '--branch NAME' });
  t.equal(await verifyIn(clone, '--branch', 'second'), 'accepted');
  git(clone, 'switch', '--quiet', '--detach', prime);
  t.match(await dehub(['verify'], { cwd: clone }), { status: 0, stdout: /^verified main / });
});

t.test('a revision, a branch name and a range choose what is verified', async (t) => {
  const clone = cloned();
  t.equal(await verifyIn(clone, '--rev', 'origin/talk'), 'accepted');
  t.equal(await verifyIn(clone, '--rev', 'origin/talk', '--branch', 'main'), 'access-denied');
  t.equal(await verifyIn(clone, 'main..origin/broken/thread'), 'payload-invalid');
  t.match(await dehub(['verify', `${plain}..origin/broken/thread`], { cwd: clone }), {
    status: 0,
    stderr: 'were not checked',
  });
  t.equal(await verifyIn(clone, 'origin/broken/thread'), 'payload-invalid', 'a range leaves no false memory');
  t.equal(await verifyIn(project.dir, '--branch', 'broken/thread'), 'payload-invalid');
  git(clone, 'branch', 'mine', mended);
  t.match((await dehub(['verify', '--branch', 'mine'], { cwd: clone })).stderr, 'not the tip of mine');
});

t.test('--all takes remote-tracking branches too, and --json gives each its verdict', async (t) => {
  const { status, stdout } = await dehub(['verify', '--all', '--json'], { cwd: cloned() });
  t.equal(status, 1);
  t.match(JSON.parse(stdout), {
    verified: false,
    prime,
    refs: [
      { ref: 'refs/heads/main', id: main, status: 'verified' },
      { ref: 'refs/remotes/origin/main', status: 'verified' },
      {
        ref: 'refs/remotes/origin/broken/thread',
        status: 'refused',
        refusal: { code: 'payload-invalid', commit: { id: plain } },
      },
      { ref: 'refs/remotes/origin/talk', status: 'verified' },
    ],
  });
});

t.test('--no-cache checks again what was remembered', async (t) => {
  const cwd = cloned();
  const checked = async (...args) => JSON.parse((await dehub(['verify', '--json', ...args], { cwd })).stdout).commits;
  t.same([await checked(), await checked(), await checked('--no-cache')], [2, 0, 2]);
});

t.test('wrong usage and no repository exit with 2, and nothing to verify is no success', async (t) => {
  const cwd = cloned();
  for (const args of [['--rev', 'nope'], ['--all', '--rev', 'HEAD'], ['a..b', '--all'], ['main...main'], ['--what']]) {
    t.equal((await dehub(['verify', ...args], { cwd })).status, 2, args.join(' '));
  }
  const empty = join(scratch('empty'), 'folder');
  mkdirSync(empty);
  t.match(await dehub(['verify'], { cwd: empty }), { status: 2, stderr: 'dehub create' });
  git(empty, 'init', '--quiet', '--initial-branch=master');
  t.equal(await verifyIn(empty, '--all'), 'prime-mismatch');
  git(empty, 'commit', '--quiet', '--allow-empty', '-m', 'First');
  t.match(await dehub(['verify'], { cwd: empty }), { status: 1, stderr: 'git branch -m master main' });
});

t.test('a tag that is named like a branch is never verified in its place', async (t) => {
  const clone = cloned();
  git(clone, 'update-ref', 'refs/remotes/origin/main', plain);
  git(clone, 'tag', 'origin/main', main);
  for (const revision of ['origin/main', 'origin/main~0', 'main..origin/main']) {
    t.match(await dehub(['verify', revision], { cwd: clone }), {
      status: 1,
      stdout: /^$/,
      stderr: '"origin/main" has more than one meaning',
    });
  }
  t.equal(await verifyIn(clone, 'refs/remotes/origin/main'), 'payload-invalid');
});
