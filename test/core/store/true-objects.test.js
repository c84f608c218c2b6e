// A clone of a folder or of a static host can hold any content under a signed id.
import { chmodSync, copyFileSync, cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { verifyRepository } from '#dist/lib/index.js';
import { policyFiles, sshPerson } from '#support/people.js';
import { Project } from '#support/project.js';
import { git, must, scratch } from '#support/run.js';

const alice = sshPerson('alice');

/** main adopts a commit with one file, and then changes another. */
function adopted(format) {
  const project = new Project({ format });
  const old = project.plain(undefined, { 'old/kept.txt': 'from before\n' });
  const prime = project.change(old, {
    files: policyFiles([alice]),
    description: `Adopt\n\nAdopts: ${old}`,
    by: [alice],
  });
  project.setRefs({ main: project.change(prime, { files: { 'pay.txt': 'pay alice\n' }, by: [alice] }) });
  return project;
}

const fileOf = (dir, id) => join(dir, 'objects', id.slice(0, 2), id.slice(2));

function swap(dir, id, other) {
  mkdirSync(dirname(fileOf(dir, id)), { recursive: true });
  rmSync(fileOf(dir, id), { force: true });
  copyFileSync(fileOf(dir, other), fileOf(dir, id));
}

async function verdict(dir, options) {
  const { refs } = await verifyRepository(dir, options);
  return refs[0].refusal?.code ?? refs[0].status;
}

/** Long enough for a file to be remembered as sound. */
const settle = () => sleep(40);

for (const format of ['sha1', 'sha256']) {
  t.test(`a swapped object is refused, also after a verdict was cached, in ${format}`, async (t) => {
    const project = adopted(format);
    const forged = project.write('blob', 'pay mallory\n');
    const forgedTree = project.tree(undefined, { 'kept.txt': 'pay mallory\n' });
    for (const [path, other] of [
      ['pay.txt', forged],
      ['old/kept.txt', forged],
      ['old', forgedTree],
    ]) {
      const id = project.git('rev-parse', `main:${path}`);
      const honest = readFileSync(fileOf(project.dir, id));
      await settle();
      t.equal(await verdict(project.dir), 'verified');
      swap(project.dir, id, other);
      t.equal(await verdict(project.dir), 'history-incomplete', path);
      t.equal(await verdict(project.dir, { cache: false }), 'history-incomplete');
      rmSync(fileOf(project.dir, id));
      writeFileSync(fileOf(project.dir, id), honest);
    }
  });
}

t.test('a pack whose index files other content under a signed id is refused', async (t) => {
  const project = adopted();
  const [signed, forged] = [project.git('rev-parse', 'main:pay.txt'), project.write('blob', 'pay mallory\n')];
  await settle();
  t.equal(await verdict(project.dir), 'verified');
  // The true object stays too: git prefers whichever copy it finds first.
  const elsewhere = scratch('forger');
  cpSync(project.dir, elsewhere, { recursive: true });
  swap(elsewhere, signed, forged);
  must('git', ['pack-objects', '-q', join(project.dir, 'objects/pack/pack')], { cwd: elsewhere, input: `${signed}\n` });
  t.equal(project.git('cat-file', '-p', signed), 'pay mallory');
  t.equal(await verdict(project.dir), 'history-incomplete');
});

t.test('a store that is only borrowed is hashed too', async (t) => {
  const project = adopted();
  const borrower = scratch('borrower');
  git(borrower, 'clone', '--quiet', '--shared', project.dir, '.');
  t.equal(await verdict(borrower), 'verified');
  swap(project.dir, project.git('rev-parse', 'main:pay.txt'), project.write('blob', 'pay mallory\n'));
  t.equal(await verdict(borrower), 'history-incomplete');
});

t.test('a false commit graph or multi-pack index is refused, since a checkout believes them', async (t) => {
  const project = adopted();
  project.git('repack', '-adq', '--write-midx');
  project.git('commit-graph', 'write', '--reachable');
  t.equal(await verdict(project.dir), 'verified');
  for (const name of ['info/commit-graph', 'pack/multi-pack-index']) {
    const path = join(project.dir, 'objects', name);
    const honest = readFileSync(path);
    chmodSync(path, 0o644);
    writeFileSync(
      path,
      honest.map((byte, at) => (at === honest.length - 21 ? byte ^ 1 : byte)),
    );
    t.equal(await verdict(project.dir), 'history-incomplete', name);
    writeFileSync(path, honest);
  }
});

t.test('damage that nothing needs is no fault, and a large loose object is hashed whole', async (t) => {
  const project = adopted();
  const large = project.write('blob', must('head', ['-c', '200000', '/dev/urandom']));
  project.setRefs({
    main: project.change(project.git('rev-parse', 'main'), { files: { large: { id: large } }, by: [alice] }),
  });
  const leftover = fileOf(project.dir, project.write('blob', 'half written\n'));
  rmSync(leftover);
  writeFileSync(leftover, '');
  t.equal(await verdict(project.dir), 'verified');
  swap(project.dir, large, project.write('blob', must('head', ['-c', '200000', '/dev/urandom'])));
  t.equal(await verdict(project.dir), 'history-incomplete');
});

t.test('a sound pack is hashed once', async (t) => {
  const project = adopted();
  project.git('repack', '-adq');
  await settle();
  const bin = scratch('bin');
  const log = join(scratch('log'), 'calls');
  writeFileSync(join(bin, 'git'), `#!/bin/sh\necho "$*" >>${log}\nexec ${must('which', ['git'])} "$@"\n`, {
    mode: 0o755,
  });
  const { PATH } = process.env;
  process.env.PATH = `${bin}:${PATH}`;
  t.teardown(() => Object.assign(process.env, { PATH }));
  t.same([await verdict(project.dir), await verdict(project.dir)], ['verified', 'verified']);
  t.equal(readFileSync(log, 'utf8').match(/index-pack --verify/g).length, 1);
});

t.test('a false commit that is its own parent is refused, and not followed for ever', async (t) => {
  const project = adopted();
  swap(project.dir, project.git('rev-parse', 'main~'), project.git('rev-parse', 'main'));
  t.equal(await verdict(project.dir), 'history-incomplete');
});
