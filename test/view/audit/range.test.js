// What an audit covers, when it fails whoever signed, and when it claims SLSA's two-party review.
import t from 'tap';
import { statementOf } from '#dist/lib/view/audit/in-toto.js';
import { approvalsOnMain } from '#support/project2.js';
import { Audited, alice, bob, carol, codes, config, newest, signers, spare } from './fixture.js';

const ONE = { rules: approvalsOnMain(1) };
const TWO_PARTY = ['SLSA_SOURCE_LEVEL_1', 'SLSA_SOURCE_TWO_PARTY_REVIEWED'];
const ids = ({ findings }) => findings.commits.map(({ id }) => id);
const levels = (audit) => statementOf(audit, '0'.repeat(40), 'git+https://example.org/p').predicate.verifiedLevels;

/** Alice starts alone, and then adds Bob and asks for two. */
function founded(options) {
  const audited = new Audited(config({ alice }, ONE), [alice], options);
  const alone = audited.land([alice]);
  return { audited, alone, pin: audited.land([alice], config({ alice, bob })) };
}

t.test('the range is what follows the pin, or `since`', async (t) => {
  const { audited, alone, pin } = founded({ format: 'sha256' });
  t.same(codes(await audited.audit('main', { pin })), ['empty']);
  const [first, second] = [audited.land([alice, bob]), audited.land([bob, alice])];
  const pinned = await audited.audit('main', { pin });
  t.same([pinned.passed, ids(pinned), pinned.warnings, levels(pinned)], [true, [second, first], [], TWO_PARTY]);
  t.match(pinned.findings, { since: pin, trusts: 'alice and bob together', isTip: true });
  t.same(ids(await audited.audit('main', { pin, since: first })), [second]);
  t.same(codes(await audited.audit('main', { pin, since: second })), ['empty']);

  const whole = await audited.audit('main', { pin, since: audited.prime });
  t.same([codes(whole), ids(whole), levels(whole)], [['too-few'], [second, first, pin, alone], ['FAILED']]);
  t.same(whole.findings.changes.map(signers), ['alice']);
  t.match(
    whole.findings.changes[0].effect.sentences.join(' '),
    /main will need alice and bob.* bob will be an account/,
  );
  const unasked = await audited.audit('main', { require: undefined });
  t.same([unasked.passed, levels(unasked)], [true, ['SLSA_SOURCE_LEVEL_1']]);
});

t.test("the founder's old key cannot write a main that passes", async (t) => {
  const { audited, pin } = founded();
  audited.moveTo(audited.prime);
  const since = audited.land([alice], config({ alice, spare }));
  audited.land([alice, spare]);
  t.match(await audited.audit('main', { pin }), { passed: false, standing: { refusal: { code: 'prime-mismatch' } } });
  t.same(codes(await audited.audit()), ['too-few']);
  const unpinned = await audited.audit('main', { pin: undefined, since });
  t.same(codes(unpinned), ['no-pin']);
  t.same(levels(await audited.audit('main', { pin: undefined, since, require: undefined })), ['SLSA_SOURCE_LEVEL_1']);
  t.match(await audited.audit('main', { since }), {
    findings: { trusts: 'alice alone' },
    twoParty: { holds: false },
    warnings: [/1 person changed keys or rules in \w+, and so could have made up the accounts/],
  });
});

t.test('what does not descend from the pin fails, whatever the range', async (t) => {
  const audited = new Audited(config({ alice, bob }));
  const old = audited.land([alice, bob]);
  audited.project.setRefs({ release: audited.change(old, [alice, bob], undefined, 'release') });
  const pin = audited.land([alice, bob], config({ alice, bob, carol }));
  const tag = audited.tag('v1', old, { by: [alice, bob] });
  t.same(codes(await audited.audit(tag, { pin })), ['not-after-pin', 'empty']);
  t.same(codes(await audited.audit(tag, { pin, since: audited.prime })), ['not-after-pin']);
  t.same(codes(await audited.audit('release', { pin })), ['not-after-pin']);
  t.ok((await audited.audit(tag)).passed);
});

t.test('a merge counts by its own approvals, and what it brings in is neither a release nor a start', async (t) => {
  const audited = new Audited(config({ alice, bob }, ONE));
  const side = audited.change(audited.tip, [alice, bob]);
  const lone = audited.land([alice]);
  const merge = (approvals) => audited.project.signed([lone, side], { files: { merged: '1' }, by: alice, approvals });
  audited.moveTo(merge([alice]));
  t.same(codes(await audited.audit('main', { since: lone })), ['too-few']);
  const tip = audited.moveTo(merge([alice, bob]));
  const audit = await audited.audit('main', { since: lone });
  t.match(audit, { passed: true, findings: { commits: [{ id: tip, merges: side }], unverified: { mergedIn: 1 } } });
  t.match(await audited.audit('main', { id: side }), {
    passed: false,
    standing: { status: 'merged-in' },
    findings: null,
  });
  await t.rejects(audited.audit('main', { since: side }), /--since must be on the first-parent line/);
  await t.rejects(audited.audit('main', { id: lone, since: tip }), /--since must be on the first-parent line/);
});

t.test('a fault under the range fails the audit, and one after the commit does not', async (t) => {
  const audited = new Audited(config({ alice, bob }));
  const good = audited.land([alice, bob]);
  const since = audited.land([alice]);
  audited.land([alice, bob]);
  t.same(codes(await audited.audit('main', { since, require: undefined })), ['not-verified']);
  const earlier = await audited.audit(audited.tag('v1', good, { by: [alice, bob] }));
  t.ok(earlier.passed);
  t.match(earlier.warnings.join('\n'), `main is refused at ${since.slice(0, 7)}`);
});

t.test('adopted history is unverified, in a range and under a tag', async (t) => {
  const audited = new Audited(config({ alice, bob }));
  const { project } = audited;
  const root = project.plain(undefined, { old: '1' });
  const old = project.plain(root, { old: '2' });
  const approvals = [alice, bob].map((by) => ({ by, base: project.zero }));
  audited.prime = audited.moveTo(project.adopt(old, { files: config({ alice, bob }), by: alice, approvals }));
  audited.land([alice, bob]);
  t.match(await audited.audit(), { passed: true, findings: { unverified: { upTo: old, inRange: 0 } } });
  const reaching = await audited.audit('main', { since: root });
  t.same([codes(reaching), reaching.findings.unverified.inRange], [['unverified'], 1]);
  const onOld = await audited.audit(audited.tag('v0', old, { by: [alice, bob] }), { require: undefined });
  t.same([codes(onOld), levels(onOld)], [['not-verified'], ['FAILED']]);
});

t.test("a tag needs its people too, and today's objections are shown", async (t) => {
  const rules = `  - {action: allow, filters: [{type: tag, pattern: solo}, {type: signature, any_account: true}]}\n${approvalsOnMain(2)}`;
  const audited = new Audited(config({ alice, bob, carol }, { rules }));
  const commit = audited.land([alice, bob]);
  const solo = audited.tag('solo', commit, { by: [alice] });
  t.same(codes(await audited.audit(solo)), ['tag-too-few']);
  t.same(levels(await audited.audit(solo, { require: undefined })), ['SLSA_SOURCE_LEVEL_1']);

  const tag = audited.tag('v1', commit, { by: [alice, bob] });
  audited.land([alice, carol], config({ alice, carol }));
  const audit = await audited.audit(tag);
  t.same([audit.passed, newest(audit), signers(audit.findings.tag)], [true, 'alice bob', 'alice bob']);
  t.match(audit.warnings, [/today's main would not allow it.*bob/]);
  t.same(codes(await audited.audit(tag, { strict: true })), ['strict']);
});

t.test('two-party review is not claimed after a lapse, even one before the pin', async (t) => {
  const audited = new Audited(config({ alice, bob }));
  audited.land([alice, bob], config({ alice, bob }, ONE));
  const lapse = audited.land([alice]);
  const pin = audited.land([alice, bob], config({ alice, bob }));
  audited.land([alice, bob]);
  const audit = await audited.audit('main', { pin });
  t.same([audit.passed, levels(audit)], [true, ['SLSA_SOURCE_LEVEL_1']]);
  t.match(audit.twoParty.why, `Commit ${lapse.slice(0, 7)} had fewer than two people`);
});

t.test('nor where the rules never asked for two, nor for signatures that name no branch', async (t) => {
  const willing = new Audited(config({ alice, bob }, ONE));
  willing.land([alice, bob]);
  t.match(await willing.audit(), { passed: true, twoParty: { holds: false, why: /had not asked for two/ } });

  const old = new Audited(config({ alice, bob }));
  const files = config({ alice, bob }, { version: 1, rules: approvalsOnMain(2).replace('approval', 'signature') });
  old.prime = old.project.change(undefined, { files, by: [alice, bob] });
  old.moveTo(old.project.change(old.prime, { files: { a: '1' }, by: [alice, bob] }));
  t.match(await old.audit(), { passed: true, twoParty: { holds: false, why: /name no branch/ } });
  const pin = old.moveTo(old.project.change(old.tip, { files: config({ alice, bob }), by: [alice, bob] }));
  old.land([alice, bob]);
  t.same(levels(await old.audit('main', { pin })), TWO_PARTY);
});
