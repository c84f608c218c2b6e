import t from 'tap';
import { lintPolicy } from '#dist/lib/view/rules/lint/lint.js';
import { pgpPerson, policyFiles, sshPerson } from '#support/people.js';
import { CONFIG, readerOf, team, teamFiles } from '#support/policy.js';

const [alice, bob] = team;
const lint = async (files, now) =>
  (await lintPolicy(readerOf(files), ['docs/guide/a.md'], now)).map(({ code, problem }) => `${code}: ${problem}`);

const rule = (action, ...filters) => `- {action: ${action}, filters: [${filters.join(', ')}]}`;
const branch = (pattern) => `{type: branch, pattern: "${pattern}"}`;
const files = (pattern, only = false) => `{type: files_changed, pattern: "${pattern}", only: ${only}}`;
const signed = (ids, count = 1) => `{type: signature, account_ids: [${ids}], count: ${count}}`;
const not = (filter) => `{type: not, filter: ${filter}}`;
const [MAIN, TWO, CHANGE] = [
  branch('main'),
  signed('alice, bob, carol', 2),
  '{type: payload_type, payload_type: change}',
];
const REWRITE = '{type: commit_attributes, non_fast_forward: true}';
const twoOnMain = [rule('allow', MAIN, TWO), rule('deny', MAIN)];

/** The rules give exactly these warnings. */
async function warns(t, rules, ...expected) {
  const found = await lint(policyFiles(team, rules.join('\n')));
  t.equal(found.length, expected.length, found.join('\n') || 'no warning');
  t.match(found, expected);
}

t.test('sound policies get no warning', async (t) => {
  await warns(t, []);
  await warns(t, twoOnMain);
  await warns(t, [rule('allow', MAIN, files('.dehub/**'), TWO), rule('deny', MAIN, files('.dehub/**'))]);
  await warns(t, [rule('deny', files('db/**'), not(signed('carol'))), ...twoOnMain]);
  await warns(t, [rule('deny', MAIN, not(TWO)), rule('deny', branch('issues/*'), CHANGE)]);
  await warns(t, [...twoOnMain, rule('allow', MAIN, '{type: tag, pattern: "v*"}', signed('bob'))]);
});

t.test('a rule that can never match is reported', async (t) => {
  await warns(t, [...twoOnMain, rule('allow', MAIN, signed('bob'))], /never-matches: rule 3 .*rule 2 .*comes first/);
  await warns(
    t,
    [rule('allow', CHANGE, signed('alice, bob')), rule('deny', CHANGE, signed('bob'))],
    /rule 2 .*comes first/,
  );
  await warns(t, [rule('deny', MAIN, branch('next'))], /never happens/);
  await warns(t, [rule('deny', MAIN, not(MAIN))], /never happens/);
  await warns(t, [rule('deny', files('a'), '{type: payload_type, payload_type: comment}')], /never happens/);
  await warns(t, [rule('allow', REWRITE, TWO)], /never happens/);
  for (const pattern of ['/a', './a', 'docs/', 'docs', 'docs/guide', '.dehub'])
    await warns(t, [rule('deny', files(pattern))], /matches nothing/);
  await warns(t, [rule('deny', branch('refs/heads/main'))], /without "refs\/"/);
});

t.test('a config that nobody, or anybody, can change is reported', async (t) => {
  await warns(t, [rule('deny', files('.dehub/**'))], /^locked-out/);
  await warns(t, [rule('allow', CHANGE, '{type: signature, any: true}')], /^open-config/);
  const keyless = { ...policyFiles(team, rule('deny', MAIN, not(signed('alice, bob', 2)))), [bob.keyPath]: 'junk' };
  t.match(await lint(keyless), [/^locked-out/, /^never-matches: .*usable key/, /^unusable-key: account "bob"/]);
});

t.test('an allow by files_changed that lets other files ride along is reported', async (t) => {
  await warns(
    t,
    [rule('allow', files('docs/**'), signed('bob')), ...twoOnMain],
    /^ride-along: .*bob alone can change ".dehub\/config.yml"/,
  );
  await warns(t, [rule('allow', files('docs/**', true), signed('bob')), ...twoOnMain]);
});

t.test('a protected branch that one account may delete is reported', async (t) => {
  const release = branch('release/*');
  const guarded = [rule('allow', release, TWO), rule('deny', release, CHANGE)];
  await warns(t, guarded, /^unprotected-rewrite: default rule 1 .*"release\/x"/);
  await warns(t, [rule('deny', release, REWRITE), ...guarded]);
  await warns(t, [rule('allow', MAIN, signed('bob'))], /bob alone rewrite main/);
  await warns(t, [rule('allow', MAIN, REWRITE, signed('bob'))]);
});

t.test('key files that are less protected than the config are reported', async (t) => {
  const exposed = team.map(({ keyPath }) => new RegExp(`^exposed-file: "${keyPath}"`));
  await warns(t, [rule('deny', files(CONFIG), not(TWO))], ...exposed);
  await warns(t, [rule('allow', files(bob.keyPath, true), signed('bob')), ...twoOnMain]);
});

t.test('shared, weak and expiring keys are reported', async (t) => {
  t.match(await lint({ ...policyFiles(team), [bob.keyPath]: alice.publicKey }), [/^shared-key: "bob" and "alice"/]);
  t.match(await lint(policyFiles([alice, sshPerson('weak', { type: 'rsa', bits: 1024 })])), [
    /^unusable-key: .*"weak"/,
  ]);
  const expiring = policyFiles([pgpPerson('dora', { expires: '100d' })]);
  const after = (days) => new Date(Date.now() + days * 86_400_000);
  t.same(await lint(expiring), []);
  t.match(await lint(expiring, after(90)), [/^expired-key: .* expires on/]);
  t.match(await lint(expiring, after(110)), [/^expired-key: .* expired on/]);
});

t.test('a pattern that matches nothing and is close to a name is reported', async (t) => {
  const refs = { branches: ['release/1', 'review/mine'], tags: ['v1.0'] };
  const advice = async (type, pattern) => {
    const read = readerOf(teamFiles(rule('deny', `{type: ${type}, pattern: "${pattern}"}`, not(TWO))));
    const warnings = await lintPolicy(read, ['docs/a.md', 'db/a.sql', 'a.css', 'Makefile'], undefined, refs);
    return warnings.find(({ code }) => code === 'misspelt-pattern')?.advice;
  };
  for (const [type, written, meant] of [
    ['branch', 'mian', 'main'],
    ['branch', 'Main', 'main'],
    ['branch', 'main ', 'main'],
    ['branch', '{mian,release/*}', 'main'],
    ['branch', 'relase/*', 'release/*'],
    ['branch', 'release-*', 'release/*'],
    ['tag', 'V*', 'v*'],
    ['files_changed', 'doc/**', 'docs/**'],
    ['files_changed', '**.slq', '**.sql'],
    ['files_changed', 'makefile', 'Makefile'],
    ['files_changed', '.dehbu/**', '.dehub/**'],
  ])
    t.equal(await advice(type, written), `Did you mean "${meant}"?`, written);
  for (const pattern of ['release/2', 'reviews/*', 'stable', '{main,Main}'])
    t.equal(await advice('branch', pattern), undefined);
  for (const pattern of ['**.csv', 'db/b.sql']) t.equal(await advice('files_changed', pattern), undefined);
});

t.test('version 2 has mistakes of its own', async (t) => {
  const found = (...rules) => lint(teamFiles(rules.join('\n'), 2));
  const APPROVED = '{type: approval, any_account: true, count: 2}';
  const release = branch('release/*');
  t.same(await found(rule('deny', MAIN, not(APPROVED)), rule('deny', release, not(APPROVED))), []);
  t.same(await found(rule('deny', MAIN, not(TWO))), []);
  t.same(await found(rule('allow', MAIN, CHANGE, '{type: approval, any: true}')), [], 'an account must land it');
  t.match(await found(rule('deny', release, not(TWO))), [/^unbound-signatures: "release\/x"/]);
  t.match(await found(rule('deny', files('db/**'), not(APPROVED))), [/^blocks-reviews: .*propose a change to "db/]);
  t.match(await found(rule('deny', branch('*/*'), not(APPROVED))), [/^blocks-reviews: .*add code/]);
  t.match(await found(rule('allow', '{type: payload_type, payload_type: comment}', APPROVED)), [/never happens/]);
  t.match(await found(rule('deny', release, CHANGE, not('{type: approval, any_account: true}'))), [
    /^unprotected-rewrite/,
  ]);
});
