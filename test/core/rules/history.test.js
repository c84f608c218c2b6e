// The prime commit, pins, true objects, and caches.
import { appendFileSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { inMemory } from '#support/memory-store.js';
import { pgpPerson, policyFiles, sshPerson } from '#support/people.js';
import { Project } from '#support/project.js';
import { dehub, git, scratch } from '#support/run.js';
import { admit, codeOf, historyOf, started, twoOnMain, verifyIn } from '#support/verdicts.js';

const [alice, bob] = [sshPerson('alice'), sshPerson('bob')];
const by = [alice];

t.test('the prime commit is a change that its own policy allows', async (t) => {
  const project = new Project(inMemory());
  const files = policyFiles([alice, bob], twoOnMain);
  t.equal(await historyOf(project, project.change(undefined, { files, by })), 'access-denied');
  t.equal(await historyOf(project, project.comment(undefined, { files, by })), 'unexpected-changes');
  t.equal(await historyOf(project, project.plain(undefined, files)), 'payload-invalid');
  t.equal(await historyOf(project, project.change(undefined, { files, by: [alice, bob] })), 'accepted');
});

t.test('an adoption names the very history that it stands on', async (t) => {
  const project = new Project(inMemory());
  const [old, forged] = ['true', 'forged'].map((content) => project.plain(undefined, { code: content }));
  const adopt = (parent, description) => project.change(parent, { files: policyFiles(by), description, by });
  t.equal(await historyOf(project, adopt(old, `Adopt\n\nAdopts: ${old}`)), 'accepted');
  t.equal(await historyOf(project, adopt(forged, `Adopt\n\nAdopts: ${old}`)), 'prime-mismatch');
  t.equal(await historyOf(project, adopt(undefined, `Adopt\n\nAdopts: ${old}`)), 'prime-mismatch');
  t.equal(await historyOf(project, adopt(old, `It Adopts: ${old}`)), 'prime-mismatch');
  t.equal(await historyOf(project, adopt(old, 'Start')), 'prime-mismatch');
});

t.test('a thread rests on main up to its fork point, and no further', async (t) => {
  const { project, prime } = started(by, '', inMemory());
  const main = project.plain(prime, { a: '' });
  t.equal(await historyOf(project, project.comment(prime, { by }), { branch: 'talk', main }), 'accepted');
  t.equal(await historyOf(project, project.comment(main, { by }), { branch: 'talk', main }), 'payload-invalid');
});

t.test('a pin accepts only a main that has it, at or after the prime commit', async (t) => {
  const project = new Project();
  const old = project.plain(undefined, { a: '' });
  const prime = project.change(old, { files: policyFiles(by), description: `Adopts: ${old}`, by });
  const [tip, sibling] = ['b', 'c'].map((name) => project.change(prime, { files: { [name]: '' }, by }));
  for (const pin of [prime, tip]) t.equal(await historyOf(project, tip, { pin }), 'accepted');
  for (const pin of [old, sibling, 'f'.repeat(40), prime.slice(0, 12)]) {
    t.equal(await historyOf(project, tip, { pin }), 'prime-mismatch');
  }
  project.setRefs({ main: tip, 'refs/remotes/origin/main': prime });
  t.equal(await verifyIn(project.dir, '--all', '--prime', tip), 'prime-mismatch', 'a remote that went back');
  t.equal(await verifyIn(project.dir, '--all'), 'accepted');
  project.setRefs({ 'refs/remotes/origin/main': project.change(undefined, { files: policyFiles(by), by }) });
  t.equal(await verifyIn(project.dir, '--all'), 'prime-mismatch', 'a remote with another project');
});

t.test('replace refs, grafts and stray variables hide nothing', async (t) => {
  const { project, prime } = started(by);
  const bad = project.plain(prime, { a: '' });
  const good = project.change(prime, { files: { a: '' }, by });
  const tip = project.change(bad, { files: { b: '' }, by });
  project.setRefs({ main: tip, [`refs/replace/${bad}`]: good });
  project.git('config', 'core.useReplaceRefs', 'true');
  writeFileSync(join(project.dir, 'info', 'grafts'), `${tip} ${good}\n`);
  t.equal(project.git('-c', 'advice.graftFileDeprecated=false', 'rev-parse', 'main~'), good, 'git itself is fooled');
  const env = { GIT_GRAFT_FILE: join(project.dir, 'info', 'grafts'), GIT_REPLACE_REF_BASE: 'refs/replace/' };
  const result = await dehub(['verify', '--no-cache'], { cwd: project.dir, env });
  t.equal(codeOf(result), 'payload-invalid');
  t.match(result.stderr, bad.slice(0, 7));
});

t.test('a shallow cut is no root, unless a pin vouches for it', async (t) => {
  const { project, prime } = started(by);
  const cut = project.change(prime, { files: { a: '' }, by });
  const tip = project.change(cut, { files: { b: '' }, by });
  project.setRefs({ main: tip, bad: project.plain(tip, {}) });
  const clone = scratch('shallow');
  git(clone, 'clone', '--quiet', '--depth=2', `file://${project.dir}`, '.');
  t.equal(await verifyIn(clone), 'history-incomplete');
  t.equal(await verifyIn(clone, '--prime', prime), 'history-incomplete');
  const pinned = await dehub(['verify', '--prime', cut], { cwd: clone });
  t.match(pinned, { status: 0, stdout: `Pin ${cut}`, stderr: 'taken on trust' });
  git(clone, 'pull', '--quiet', 'origin', 'bad');
  t.equal(await verifyIn(clone, '--prime', cut), 'payload-invalid');
});

t.test('a partial clone fetches nothing in order to verify', async (t) => {
  const { project, prime } = started(by);
  project.setRefs({ main: prime });
  project.git('config', 'uploadpack.allowFilter', 'true');
  const clone = scratch('partial');
  git(clone, 'clone', '--quiet', '--bare', '--filter=blob:none', `file://${project.dir}`, '.');
  t.equal(await verifyIn(clone), 'history-incomplete');
});

t.test('a SHA-256 repository is verified like any other', async (t) => {
  const carol = pgpPerson('carol');
  const { project, prime } = started([alice, carol], '', { format: 'sha256' });
  const tip = project.change(prime, { files: { 'a/b': 'x' }, by: [carol] });
  t.equal(await admit(project, { main: tip, 'refs/tags/v1': project.tag('v1', tip, { by }) }), 'accepted');
  t.equal(await verifyIn(project.dir, '--all'), 'accepted');
  const text = project.git('log', '-1', '--format=%B', tip);
  t.equal(
    await admit(project, { thread: project.commit(prime, project.tree(prime, { 'a/b': 'y' }), text) }),
    'fingerprint-mismatch',
  );
});

t.test('a warm, deleted or damaged cache changes no verdict', async (t) => {
  const { project, prime } = started(by);
  const add = { files: { door: '' }, description: 'Open', by };
  const main = project.change(project.change(prime, add), { files: { door: null }, by });
  const talk = project.comment(main, { by });
  project.setRefs({ main, talk, replay: project.change(main, add), 'refs/remotes/origin/main': talk });
  const run = async () => JSON.parse((await dehub(['verify', '--all', '--json'], { cwd: project.dir })).stdout);
  const cold = await run();
  t.same(
    cold.refs.map(({ refusal }) => refusal?.code),
    [undefined, 'access-denied', 'replay', undefined],
  );
  t.match(await run(), { commits: 0, refs: cold.refs });
  const flip = (path) =>
    writeFileSync(
      path,
      readFileSync(path).map((byte, at) => (at % 50 === 49 ? byte ^ 1 : byte)),
    );
  const mislead = (path) => writeFileSync(path, readFileSync(path, 'latin1').replaceAll(main, talk), 'latin1');
  const harms = [
    mislead,
    flip,
    (path) => truncateSync(path, 100),
    (path) => appendFileSync(path, Buffer.alloc(99, 255)),
    rmSync,
  ];
  for (const harm of harms) {
    const folder = join(project.dir, 'dehub');
    t.same(readdirSync(folder).sort(), ['lineage-v2-20', 'objects-v1', 'today-v1', 'verified-v1']);
    for (const file of readdirSync(folder)) harm(join(folder, file));
    t.same((await run()).refs, cold.refs);
  }
});

t.test('a remembered yes answers only the very same question', async (t) => {
  const { project, prime } = started(by);
  const talk = project.comment(prime, { by });
  const asThread = { branch: 'talk', main: prime };
  const others = [
    [talk, { ...asThread, branch: 'main' }, 'access-denied'],
    [talk, { ...asThread, main: talk }, 'access-denied'],
    [talk, { ...asThread, pin: talk }, 'prime-mismatch'],
    [project.plain(prime, {}), asThread, 'payload-invalid'],
  ];
  for (const [id, options, code] of others) {
    t.equal(await historyOf(project, talk, asThread), 'accepted');
    t.equal(await historyOf(project, id, options), code);
  }
});

t.test('in a long line, the first fault is the one reported', async (t) => {
  const { project, prime } = started(by, '  - action: allow', inMemory());
  const line = [prime];
  const text = project.messageOf(project.comment(prime, { by: [] }));
  const tree = project.tree(prime);
  while (line.length < 300) line.push(project.commit(line.at(-1), tree, text));
  const closed = project.change(line.at(-1), { files: policyFiles(by), by: [] });
  const denied = project.commit(closed, tree, text);
  t.equal(await historyOf(project, closed), 'accepted');
  const unsigned = project.comment(closed, { by: [] });
  t.equal(await historyOf(project, project.plain(unsigned, {}), { cache: false }), 'access-denied');
  t.equal(await historyOf(project, denied, { cache: false }), 'unexpected-changes');
});

t.test('a local main from before the adoption does not stop a fetched one that continues it', async (t) => {
  const project = new Project(inMemory());
  const [old, unrelated] = ['ours', 'theirs'].map((content) => project.plain(undefined, { code: content }));
  const prime = project.change(old, { files: policyFiles(by), description: `Adopt\n\nAdopts: ${old}`, by });
  t.equal(await historyOf(project, prime, { mains: [old, prime] }), 'accepted');
  t.equal(await historyOf(project, old, { mains: [old, prime] }), 'config-invalid');
  t.equal(await historyOf(project, prime, { mains: [unrelated, prime] }), 'config-invalid');
});
