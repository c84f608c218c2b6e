// `dehub audit` as an auditor runs it: in a clone, in a shallow one, and on a bundle.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { approvalsOnMain } from '#support/project2.js';
import { dehub, git, scratch, spawnDehub } from '#support/run.js';
import { Audited, alice, bob, ci, config } from '../view/audit/fixture.js';

const audited = new Audited(config({ alice }, { rules: approvalsOnMain(1) }), [alice]);
const pin = audited.land([alice], config({ alice, bob, ci }, { bots: ['ci'] }));
const released = audited.land([alice, bob]);
audited.tag('v1', released, { by: [alice, bob] });
const description = 'Hide \x1b[2K this';
audited.moveTo(audited.project.signed(released, { files: { a: '1' }, description, by: alice, approvals: [alice, ci] }));

function cloned(...options) {
  const dir = scratch('clone');
  git(dir, 'clone', '--quiet', ...options, `file://${audited.project.dir}`, '.');
  return dir;
}
const clone = cloned();
git(clone, 'config', 'dehub.prime', pin);
const audit = (args, cwd = clone, env) => dehub(['audit', ...args], { cwd, env });

t.test('the report lists the commits that had one person, and the changes of rules', async (t) => {
  const { status, stdout } = await audit(['--since', audited.prime]);
  t.equal(status, 0);
  t.match(stdout, `Pin     ${pin}, which trusts any 2 of alice, bob and ci\nRange   3 commits after ${audited.prime}`);
  t.match(stdout, '  2 people: 1 commit\n  1 person: 2 commits\n');
  t.match(stdout, `${audited.tip.slice(0, 7)} "Hide \\x1b[2K this": alice; not counted: ci (a bot)\n`);
  t.match(
    stdout,
    /Changes of keys or rules:\n {2}\w{7} "Commit \d+": alice\n.*bob will be an account.*ci will be a bot/s,
  );
  t.match(stdout, 'No number of people was required.');
});

t.test('--require decides the exit status, in every format', async (t) => {
  t.match(await audit(['v1', '--require', '2']), { status: 0, stdout: /Passed: at least 2 people .* and to the tag/ });
  t.match(await audit(['--require', '2']), { status: 1, stdout: 'Failed: 1 commit had fewer than 2 people.' });
  const json = await audit(['--require', '2', '--json']);
  t.equal(json.status, 1);
  t.match(JSON.parse(json.stdout), { passed: false, pin, failures: [{ code: 'too-few' }] });
  const statement = await audit(['--require', '2', '--in-toto']);
  t.equal(statement.status, 1);
  t.match(JSON.parse(statement.stdout).predicate, { verificationResult: 'FAILED', verifiedLevels: ['FAILED'] });
  t.match(await audit(['v1', '--require', '2'], cloned()), { status: 1, stdout: 'There is no pin' });
});

t.test('--in-toto names the commit, the repository without its login, and the pin', async (t) => {
  const statementFor = async (...args) => JSON.parse((await audit(['--in-toto', ...args])).stdout);
  const statement = await statementFor('v1', '--url', 'https://me:secret@example.org/p.git');
  const uri = 'git+https://example.org/p.git';
  t.match(statement, {
    _type: 'https://in-toto.io/Statement/v1',
    predicateType: 'https://slsa.dev/verification_summary/v1',
    predicate: { resourceUri: uri, verificationResult: 'PASSED', slsaVersion: '1.2' },
  });
  t.same(statement.subject, [{ digest: { gitCommit: released }, annotations: { sourceRefs: ['refs/tags/v1'] } }]);
  t.match(statement.predicate.policy, { uri: `${uri}@${pin}#.dehub/config.yml`, digest: { gitCommit: pin } });
  t.same(statement.predicate.verifiedLevels, ['SLSA_SOURCE_LEVEL_1', 'SLSA_SOURCE_TWO_PARTY_REVIEWED']);
  const older = await statementFor(released, '--url', 'git@example.org:p.git');
  t.same(
    [older.subject[0].annotations.sourceRefs, older.predicate.resourceUri],
    [[], 'git+ssh://git@example.org/p.git'],
  );
  const tip = await audit(['origin/main', '--in-toto']);
  t.match(tip, {
    status: 0,
    stdout: '"refs/heads/main"',
    stderr: 'Two-party review is not claimed. 1 commit had fewer',
  });
  t.notMatch(tip.stdout, 'TWO_PARTY');
});

t.test('a tag that starts the range must verify, or a host could move it past a commit', async (t) => {
  const other = cloned();
  const since = () => audit(['--since', 'v1', '--prime', pin], other);
  t.match(await since(), { status: 0, stdout: `1 commit after ${released}` });
  git(other, 'tag', '--force', 'v1', 'main');
  t.match(await since(), { status: 1, stdout: 'Failed: The range starts at tag v1, which does not verify' });
});

t.test('a shallow clone gets a report, and cannot pass --require', async (t) => {
  const shallow = cloned('--depth', '3');
  t.match(await audit(['v1', '--prime', pin], shallow), { status: 0, stdout: 'this shallow clone takes on trust' });
  const strict = ['v1', '--prime', pin, '--require', '2'];
  t.match(await audit(strict, shallow), { status: 1, stdout: 'git fetch --unshallow' });
  git(shallow, 'fetch', '--quiet', '--unshallow');
  t.equal((await audit(strict, shallow)).status, 0);
});

t.test('a bundle is audited outside any repository, and nothing stays behind', async (t) => {
  const [folder, temporary] = [scratch('auditor'), scratch('tmp')];
  const there = (...args) => audit(args, folder, { TMPDIR: temporary });
  git(clone, 'bundle', 'create', '--quiet', join(folder, 'p.bundle'), '--all');
  const invitation = `https://example.org/p.git#${pin}`;
  t.match(await there('v1', '--bundle', 'p.bundle', '--prime', invitation, '--require', '2'), {
    status: 0,
    stdout: 'Passed',
  });
  t.equal((await there('p.bundle', '--prime', pin)).stdout, (await audit([])).stdout);
  t.match(await there('v1', '--bundle', 'p.bundle', '--require', '2'), { status: 1, stdout: 'There is no pin' });

  git(clone, 'bundle', 'create', '--quiet', join(folder, 'thin.bundle'), 'v1..main');
  t.match(await there('thin.bundle'), { status: 1, stderr: /history-incomplete.*builds on commits/s });
  git(clone, 'bundle', 'create', '--quiet', join(folder, 'tag.bundle'), 'v1');
  t.match(await there('tag.bundle'), { status: 1, stderr: 'has no branch main' });
  writeFileSync(join(folder, 'cut.bundle'), readFileSync(join(folder, 'p.bundle')).subarray(0, -200));
  t.match(await there('cut.bundle'), { status: 1, stderr: 'cut short or damaged' });
  t.match(await there('--bundle', 'none'), { status: 2, stderr: 'is no git bundle' });
  t.same(readdirSync(temporary), []);
});

t.test('wrong usage says what to give instead', async (t) => {
  const cases = [
    [['--require', '0'], 'whole number from 1'],
    [['v1..main'], 'dehub audit main --since v1'],
    [['v1', '--since', 'main'], 'first-parent line'],
    [['--since', 'nothing'], 'names no commit'],
    [['--prime', pin.slice(0, 12)], 'full commit id'],
    [['--json', '--in-toto'], 'cannot be used with'],
    [['--url', 'https://example.org/p'], 'only for --in-toto'],
  ];
  for (const [args, stderr] of cases) t.match(await audit(args), { status: 2, stdout: /^$/, stderr }, args.join(' '));
});

t.test("a user's own `dehub-audit` still runs", async (t) => {
  const bin = scratch('bin');
  writeFileSync(join(bin, 'dehub-audit'), '#!/bin/sh\necho mine\n', { mode: 0o755 });
  const result = await spawnDehub(['audit'], { cwd: clone, env: { PATH: `${bin}:${process.env.PATH}` } });
  t.match(result, { status: 0, stdout: /^mine\n$/, stderr: 'Running your plugin' });
});
