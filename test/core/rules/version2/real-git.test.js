// Real git makes and signs everything here, and a real server judges it.
import { join } from 'node:path';
import t from 'tap';
import { Judge } from '#support/judge.js';
import { pgpPerson } from '#support/people.js';
import { approvalsOnMain, cloneAs, fastPerson, started2 } from '#support/project2.js';
import { dehub, git, must, run, scratch } from '#support/run.js';
import { startServer } from '#support/server.js';
import { codeOf } from '#support/verdicts.js';
import { writeFiles } from '#support/work-tree.js';

const server = await startServer(t);
const [alice, paula] = [fastPerson('alice'), pgpPerson('paula')];
let projects = 0;

async function hosted(people, rules, options) {
  const { project, prime } = started2(people, rules, options);
  const url = server.remote(`project-${projects++}`);
  await project.push(url, { main: prime });
  return { project, prime, url };
}

function commit(dir, file, ...flags) {
  writeFiles(dir, { [file]: file });
  git(dir, 'add', file);
  git(dir, 'commit', '--quiet', '-m', `Add ${file}`, ...flags);
}

async function push(dir, ...args) {
  const result = await run('git', ['push', '--quiet', 'origin', ...args], { cwd: dir });
  push.last = result.output;
  return codeOf(result);
}

/** The command in the last refusal that starts so. */
const advised = (start) => new RegExp(`\`(${start}[^\`]*)\``).exec(push.last)?.[1] ?? `false # none in: ${push.last}`;
const shell = (cwd, command, env) => must('sh', ['-c', command], { cwd, env });

for (const [person, format] of [
  [alice, 'sha1'],
  [paula, 'sha256'],
]) {
  t.test(`commits, amends, rebases, merges and tags, with ${person.kind} and ${format}`, async (t) => {
    const { project, prime } = started2([person], '', { format });
    project.setRefs({ main: prime });
    const dir = cloneAs(project.dir, person, { always: true });
    const judge = new Judge(t, join(dir, '.git'));
    const id = (name = 'HEAD') => git(dir, 'rev-parse', name);
    commit(dir, 'a');
    git(dir, 'commit', '--quiet', '--amend', '-m', 'Ändern\n\nWith a body.');
    git(dir, 'switch', '--quiet', '-c', 'topic', prime);
    commit(dir, 'b');
    git(dir, 'rebase', '--quiet', 'main');
    t.equal(await judge.thread('topic', id(), id('main')), 'accepted');
    // Merging a signed tag copies it, signature and all, into a header.
    git(dir, 'tag', '-m', 'Please merge', 'request');
    git(dir, 'switch', '--quiet', 'main');
    git(dir, 'merge', '--quiet', '--no-ff', '--no-edit', 'request');
    t.match(git(dir, 'cat-file', 'commit', 'HEAD'), '\nmergetag object');
    git(dir, 'revert', '--no-edit', 'topic');
    git(dir, 'tag', '-m', 'Release', 'v1');
    t.equal(await judge.tag('v1', id('v1'), id()), 'accepted');
    t.equal(judge.answer.commits, 5);
    t.equal(await judge.tag('request', id('request'), id()), 'access-denied');
  });
}

t.test('an amend keeps approvals and is no second signature, and a rebase drops them', async (t) => {
  const { project, prime } = started2([alice, paula], approvalsOnMain(2));
  const land = (approvals) => project.signed(prime, { files: { a: '' }, by: alice, approvals });
  project.setRefs({ main: land([alice, paula]), half: land([alice]) });
  const dir = cloneAs(project.dir, paula, { always: true });
  const judge = new Judge(t, join(dir, '.git'));
  const after = (...args) => {
    git(dir, ...args);
    return judge.main(git(dir, 'rev-parse', 'HEAD'));
  };
  t.equal(await after('commit', '--amend', '--no-edit'), 'accepted');
  t.equal(await after('commit', '--amend', '-m', 'Something else'), 'signature-invalid');
  t.equal(await after('rebase', '--force-rebase', prime), 'access-denied');
  git(dir, 'switch', '--quiet', 'half');
  t.equal(await after('commit', '--amend', '--no-edit'), 'access-denied');
});

t.test('a refusal gives the git command that mends it', async (t) => {
  const { url } = await hosted([alice, paula]);
  const [dir, other] = [cloneAs(url, alice), cloneAs(url, paula)];
  const mend = async (code, name, cwd, ...refs) => {
    t.equal(await push(cwd, ...refs), code, name);
    shell(cwd, advised('git (?:rebase|tag|commit) '));
    t.equal(await push(cwd, ...refs), 'accepted', `${name}, mended`);
  };
  commit(dir, 'a');
  commit(dir, 'b', '-S');
  await mend('signature-missing', 'an unsigned commit', dir);

  commit(other, 'c', '-S');
  git(other, 'pull', '--quiet', '--no-rebase', '--no-edit');
  await mend('signature-missing', 'a pull that merged', other);
  commit(dir, 'd', '-S');
  git(dir, 'pull', '--quiet', '--no-rebase', '--no-edit', '-S');
  await mend('access-denied', 'a pull that merged and signed', dir);
  t.equal(git(dir, 'log', '--format=%s', '-4'), 'Add d\nAdd c\nAdd b\nAdd a');

  git(dir, 'switch', '--quiet', '-c', 'topic');
  commit(dir, 'e', '-S');
  git(dir, 'switch', '--quiet', 'main');
  git(dir, 'merge', '--quiet', '--no-ff', '--no-edit', 'topic');
  await mend('signature-missing', 'an unsigned merge', dir);
  t.equal(git(dir, 'rev-parse', 'HEAD^2'), git(dir, 'rev-parse', 'topic'));

  const notes = '# Notes\n\nMuch is new.';
  git(dir, 'tag', '--cleanup=whitespace', '-m', notes, "v1'$x", 'HEAD~');
  await mend('signature-missing', 'an unsigned tag', dir, "v1'$x");
  t.match(git(dir, 'cat-file', 'tag', "v1'$x"), `\n\n${notes}\n-----BEGIN`, 'its message is not lost');
  t.equal(git(dir, 'rev-parse', "v1'$x^{}"), git(dir, 'rev-parse', 'HEAD~'));
  git(other, 'tag', 'v2');
  await mend('payload-invalid', 'a lightweight tag', other, 'v2');
});

for (const [newcomer, code] of [
  [fastPerson('nina'), 'access-denied'],
  [paula, 'key-unknown'],
]) {
  t.test(`the refusal of an unlisted ${newcomer.kind} key gives the command that adds it`, async (t) => {
    const { url } = await hosted([alice]);
    const dir = cloneAs(url, newcomer);
    commit(dir, 'a', '-S');
    t.equal(await push(dir), code);
    const member = cloneAs(url, alice);
    if (newcomer.kind === 'pgp') shell(member, advised('gpg '), { GNUPGHOME: newcomer.home });
    shell(member, advised('dehub account add '));
    git(member, 'add', '.dehub');
    git(member, 'commit', '--quiet', '-S', '-m', 'Add a member');
    t.equal(await push(member), 'accepted');
    git(dir, 'pull', '--quiet', '--rebase', '-S');
    t.equal(await push(dir), 'accepted');
  });
}

t.test('a host that drops, reorders or re-authors a commit of main is caught by clone and by pull', async (t) => {
  const { project, prime } = started2([alice]);
  project.setRefs({ main: prime });
  const follower = join(scratch(), 'follower');
  t.equal(codeOf(await dehub(['clone', project.dir, follower, '--prime', prime])), 'accepted');
  const dir = cloneAs(project.dir, alice, { always: true });
  for (const file of ['fix', 'feature']) commit(dir, file);
  git(dir, 'push', '--quiet', 'origin', 'HEAD:refs/heads/honest');
  const [fix, feature] = ['honest~', 'honest'].map((name) => `${project.git('cat-file', 'commit', name)}\n`);
  const place = (text, parent, file) =>
    project.write(
      'commit',
      text.replace(/^.*\n.*\n/, `tree ${project.tree(parent, { [file]: file })}\nparent ${parent}\n`),
    );
  const dropped = place(feature, prime, 'feature');
  const forgeries = {
    dropped,
    reordered: place(fix, dropped, 'fix'),
    're-authored': project.write('commit', feature.replace('author Test', 'author Eve')),
  };
  for (const [name, main] of Object.entries(forgeries)) {
    project.setRefs({ main });
    const cloned = await dehub(['clone', project.dir, join(scratch(), 'copy'), '--prime', prime]);
    t.equal(codeOf(cloned), 'signature-invalid', `clone: ${name}`);
    t.equal(codeOf(await dehub(['pull'], { cwd: follower })), 'signature-invalid', `pull: ${name}`);
    t.equal(git(follower, 'rev-parse', 'HEAD'), prime);
  }
  project.setRefs({ main: place(feature, place(fix, prime, 'fix'), 'feature'), honest: null });
  t.equal(codeOf(await dehub(['pull'], { cwd: follower })), 'accepted', 'put back as they were, they verify');
  t.equal(git(follower, 'rev-parse', 'HEAD'), git(dir, 'rev-parse', 'HEAD'));
});
