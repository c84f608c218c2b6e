import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { load } from 'js-yaml';
import t from 'tap';
import { fastPerson, Project2, policyFiles2 } from '#support/project2.js';
import { git, run, scratch } from '#support/run.js';
import { by, forger, freePath, newHost } from './fixture.js';

const home = fileURLToPath(new URL('../../..', import.meta.url));
const { steps } = load(readFileSync(`${home}action.yml`, 'utf8')).runs;
const host = newHost();

/** One commit, on a detached HEAD, as the service's checkout leaves it. */
function checkout(commit, ref, from) {
  const dir = scratch('workspace');
  git(dir, 'init', '--quiet');
  git(dir, 'remote', 'add', 'origin', `file://${from.dir}`);
  git(
    dir,
    'fetch',
    '--quiet',
    '--no-tags',
    '--depth=1',
    'origin',
    ref.startsWith('refs/tags/') ? `+${commit}:${ref}` : commit,
  );
  git(dir, 'checkout', '--quiet', '--detach', commit);
  return dir;
}

/** Runs the last step of action.yml, with its expressions filled in as a runner would. */
function action(commit, ref, { prime = host.prime, branch = '', strict = 'false', head = '', env, from = host } = {}) {
  const values = {
    'inputs.prime': prime,
    'inputs.branch': branch,
    'inputs.strict': strict,
    'inputs.path': '.',
    'github.event.pull_request.head.sha': head,
  };
  const step = steps.at(-1);
  const filled = Object.entries(step.env).map(([name, expression]) => [name, values[expression.slice(4, -3)]]);
  const event = { GITHUB_WORKSPACE: checkout(commit, ref, from), GITHUB_SHA: commit, GITHUB_REF: ref };
  return run('sh', ['-c', step.run], { cwd: home, env: { ...Object.fromEntries(filled), ...event, ...env } });
}

t.test('no step has an expression in its command, or runs in the checkout', async (t) => {
  for (const step of steps) {
    t.notMatch(step.run, '{{');
    t.match(step['working-directory'], 'github.action_path');
  }
});

t.test('a push is verified from the pin, through a shallow and detached checkout', async (t) => {
  const passed = await action(host.tip, 'refs/heads/main');
  t.match(passed, { status: 0, stdout: /^::stop-commands::(\w{32})\n.*Checked 2 commits\.\n::\1::\n$/s });
  const buried = host.change(host.plain(host.tip, { b: 'b' }), { files: { c: 'c' }, by });
  host.setRefs({ main: buried });
  t.match(await action(buried, 'refs/heads/main'), { status: 1, stdout: '[payload-invalid]' });
  host.setRefs({ main: host.tip });
  t.match(await action(host.tip, 'refs/heads/main', { prime: newHost({ people: forger }).prime }), {
    status: 1,
    stdout: '[prime-mismatch]',
  });
  t.match(await action(host.tip, 'refs/heads/main', { prime: '' }), { status: 2, stderr: 'full commit id' });
  const inside = await action(host.tip, 'refs/heads/main', { env: { GITHUB_WORKSPACE: home } });
  t.match(inside, { status: 2, stderr: 'part of the checkout' });
});

t.test("a pull request's own commits are verified, not the service's merge, and its name stays text", async (t) => {
  const ran = freePath('ran');
  const request = (head, options) => {
    const merge = host.commit([host.tip, head], host.tree(head), 'Merge\n');
    host.setRefs({ 'refs/pull/1/head': head, 'refs/pull/1/merge': merge });
    return action(merge, 'refs/pull/1/merge', { head, env: { GITHUB_HEAD_REF: `$(>${ran})` }, ...options });
  };
  const talk = host.comment(host.tip, { by });
  t.match(await request(talk), { status: 0 });
  t.match(await request(talk, { branch: 'main' }), { status: 1, stdout: '[access-denied]' });
  t.match(await request(host.comment(talk, { by: forger })), { status: 1, stdout: '[key-unknown]' });
  t.match(await request(talk, { env: { GITHUB_HEAD_REF: '' } }), { status: 2, output: 'names no branch' });
  t.notOk(existsSync(ran));
});

t.test('a tag is verified although the checkout flattened it', async (t) => {
  host.setRefs({ 'refs/tags/v1': host.tag('v1', host.tip, { by }), 'refs/tags/v2': host.tip });
  t.match(await action(host.tip, 'refs/tags/v1'), { status: 0, stdout: 'verified tag v1' });
  t.match(await action(host.tip, 'refs/tags/v2'), { status: 1, stdout: '[payload-invalid]' });
  t.match(await action(host.prime, 'refs/tags/v1'), { status: 2, stdout: 'has moved' });
});

t.test('in version 2, it takes what git signs, and finds a fault that is merged in', async (t) => {
  const [from, [alice]] = [new Project2(), by];
  const prime = from.signed(undefined, { files: policyFiles2(by), by: alice });
  const merge = from.signed([prime, from.signed(prime, { by: alice })], { by: alice });
  const bad = from.signed([merge, from.signed(merge)], { by: alice });
  from.setRefs({ main: bad, 'refs/tags/v1': from.signedTag('v1', merge, { by: alice }) });
  t.match(await action(merge, 'refs/tags/v1', { from, prime }), { status: 0, stdout: 'verified tag v1' });
  t.match(await action(bad, 'refs/heads/main', { from, prime }), { status: 1, stdout: '[signature-missing]' });
});

t.test('it takes the pin as an address, fails for a tag on unsigned history, and can be strict', async (t) => {
  const [alice, dan] = ['alice', 'dan'].map(fastPerson);
  const from = new Project2();
  const old = from.plain(undefined, { file: 'unsigned' });
  const first = from.adopt(old, { files: policyFiles2([alice, dan]), by: alice });
  const [main, left] = [
    from.signed(first, { files: policyFiles2([alice]), by: alice }),
    from.signed(first, { by: dan }),
  ];
  from.setRefs({ main, left, 'refs/tags/v1': old });
  const options = { from, prime: `https://git.example.org/project.git#${main}` };
  t.match(await action(main, 'refs/heads/main', { ...options, strict: 'true' }), { status: 0 });
  t.match(await action(old, 'refs/tags/v1', options), { status: 1, stdout: 'unverified tag v1' });
  t.match(await action(left, 'refs/heads/left', options), { status: 0, stdout: "today's main would not allow" });
  t.match(await action(left, 'refs/heads/left', { ...options, strict: 'true' }), { status: 1 });
  t.match(await action(left, 'refs/heads/left', { ...options, strict: 'yes' }), { status: 2, stderr: 'true or false' });
});
