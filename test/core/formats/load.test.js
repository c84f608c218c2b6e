import t from 'tap';
import { pgpPerson, policyFiles } from '#support/people.js';
import { allows, CONFIG, load, team, withRules } from '#support/policy.js';

const [alice, bob] = team;
const base = policyFiles(team);
const withConfig = (config) => load({ ...base, [CONFIG]: config });
const filter = (text) => withRules(`- action: allow\n  filters:\n  - ${text}`);
const account = (fields) => withConfig(`${base[CONFIG]}  - ${fields}\n`);

async function refused(t, loading, words) {
  const { refusal } = await loading.then(
    () => ({}),
    (error) => error,
  );
  t.equal(refusal?.code, 'config-invalid', `${words}`);
  t.match(`${refusal?.cause} ${refusal?.remedy}`, words);
}

t.test('keys are read inline and from files, whose paths are normalised', async (t) => {
  const dora = pgpPerson('dora');
  const config = `accounts:
- id: 007
  meta: {name: Dora, anything: [goes]}
  signifiers:
  - {type: pgp_public_key, body: ${JSON.stringify(dora.publicKey)}}
  - {type: pgp_public_key_file, path: ./keys//dora.gpg}
  - {type: ssh_public_key, body: ${JSON.stringify(bob.publicKey)}}
  - {type: ssh_public_key_file, path: a.pub}
access_controls:
`;
  const policy = await load({ [CONFIG]: config, 'keys/dora.gpg': dora.gpg(['--export']), 'a.pub': alice.publicKey });
  t.same(
    policy.accounts.get('007').keys.map(({ id }) => id),
    [dora.keyId, dora.keyId, bob.keyId, alice.keyId],
  );
  t.same([...policy.paths], [CONFIG, 'keys/dora.gpg', 'a.pub']);
  t.same(policy.warnings, []);
});

t.test('a changed key file is noticed although the config is the same', async (t) => {
  await load(base);
  const policy = await load({ ...base, [alice.keyPath]: bob.publicKey });
  t.equal(policy.accounts.get('alice').keys[0].id, bob.keyId);
});

t.test('a config is read with a byte-order mark, CRLF or as UTF-16', async (t) => {
  const text = `\ufeff${base[CONFIG].replaceAll('\n', '\r\n')}`;
  for (const bytes of [Buffer.from(text), Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()])
    t.equal((await withConfig(bytes)).accounts.get('carol').line, 8);
  await refused(t, withConfig(Buffer.from(`${base[CONFIG]}# caf\xe9`, 'latin1')), /:11: .*Save it as UTF-8/);
  await refused(t, withConfig(base[CONFIG].replace('id: ', 'id:\u00a0')), /no-break/);
  await refused(t, withConfig(`\`\`\`yaml\n${base[CONFIG]}\`\`\``), /copied example/);
});

t.test('an unusable key costs only its signifier, unless it is the last', async (t) => {
  const policy = await load({ ...base, [alice.keyPath]: 'junk', [bob.keyPath]: Buffer.alloc(8 * 2 ** 20 + 1) });
  t.same(
    [...policy.accounts.values()].map(({ keys }) => keys.length),
    [0, 0, 1],
  );
  t.match(policy.warnings, [/:4: account "alice"/, /"bob".*8 MiB/]);
  t.match((await account('{id: k, signifiers: [{type: keybase, user: k}]}')).warnings, [/--keybase k/]);
  await refused(t, load({ ...policyFiles([alice]), [alice.keyPath]: 'junk' }), /no account has a usable key/);
});

t.test('anchors, aliases and merges work, and own fields win', async (t) => {
  const policy = await withConfig(`x-two: &two {type: signature, account_ids: [alice, bob], count: 2}
${base[CONFIG]}access_controls:
- {action: allow, filters: [{<<: *two, count: 1}, {type: branch, pattern: easy}]}
- {action: allow, filters: [*two]}
- {action: deny, filters: ~}`);
  t.ok(await allows(policy, { branch: 'easy', by: ['bob'] }));
  t.notOk(await allows(policy, { by: ['bob'] }));
  t.ok(await allows(policy, { by: ['bob', 'alice'] }));
});

t.test('a mistake names its line, and the likely word', async (t) => {
  await refused(t, withConfig(`${base[CONFIG]}access_control: []`), /:11: .*Did you mean "access_controls"/);
  await refused(t, withRules('- action: alow'), /:12: .*Did you mean "allow"/);
  await refused(t, withRules('- action: allow\n  filter: []'), /:13: .*Did you mean "filters"/);
  await refused(t, filter('{type: brnach, pattern: x}'), /:14: .*Did you mean "branch"/);
  await refused(t, filter('{tpye: branch, pattern: x}'), /:14: "tpye".*Did you mean "type"/);
  await refused(t, filter('{type: signature, account_ids: [Alice]}'), /:14: .*Did you mean "alice"/);
  await refused(t, filter('{type: payload_type, payload_type: coment}'), /Did you mean "comment"/);
  await refused(t, filter('{type: files_changed, pattern: a, only: ture}'), /Did you mean "true"/);
  await refused(t, account('{id: d, signifiers: [{type: ssh_public_keyfile}]}'), /"ssh_public_key_file"/);
  await refused(t, withRules('- action: deny\n\tfilters: []'), /:13: .*tabs/);
});

t.test('an unquoted pattern that YAML misreads says to quote it', async (t) => {
  for (const pattern of ['**.jpg', '*', '**', '!important', '{a,b}/c', '{a,b}', '[a-z]*', '[ab]'])
    await refused(t, filter(`type: files_changed\n    pattern: ${pattern}`), /:15: .*quote/);
});

t.test('nothing missing, repeated, empty or ambiguous loads', async (t) => {
  await refused(t, load({}), /no file .dehub\/config.yml/);
  await refused(t, withConfig('# nothing\n'), /empty/);
  await refused(t, withConfig('accounts: []'), /no account has a usable key/);
  await refused(t, withConfig(`${base[CONFIG]}---\naccess_controls: []`), /more than one YAML document/);
  await refused(t, withConfig(`x-loop: &a [*a]\n${base[CONFIG]}`), /no such anchor/);
  await refused(t, account('{id: bob, signifiers: []}'), /already defined on line 5/);
  await refused(t, account('{id: d}'), /needs the field "signifiers"/);
  await refused(
    t,
    account('{id: d, signifiers: [{type: ssh_public_key_file, path: gone}]}'),
    /no regular file at "gone"/,
  );
  await refused(
    t,
    account('{id: d, signifiers: [{type: ssh_public_key_file, path: a/../../b}]}'),
    /not the path of a file/,
  );
  await refused(t, withRules('- filters: []'), /needs the field "action"/);
  await refused(t, withRules('- action: deny\n  action: allow'), /:13: .*already given on line 12/);
  await refused(t, withRules('- {action: allow, pattern: "**"}'), /"pattern" is not a field of a rule/);
  await refused(t, filter('{type: branch}'), /needs "pattern" or "patterns"/);
  await refused(t, filter('{type: branch, patterns: []}'), /is empty/);
  await refused(t, filter('{type: branch, pattern: a, patterns: [b]}'), /has both/);
  await refused(t, filter('{type: branch, pattern: "[a"}'), /never closed/);
  await refused(t, filter('{type: payload_type, payload_types: []}'), /is empty/);
  await refused(t, filter('{type: commit_attributes}'), /needs the field "non_fast_forward"/);
  await refused(t, filter('{type: not}'), /needs the field "filter"/);
  await refused(t, filter('{type: signature, account_ids: []}'), /is empty/);
  await refused(t, filter('{type: signature, any: false}'), /exactly one/);
  await refused(t, filter('{type: signature, any: true, account_ids: [bob]}'), /exactly one/);
});

t.test('a count is a whole number or a percentage that its set can meet', async (t) => {
  const counted = (count) => filter(`{type: signature, any_account: YES, count: ${count}}`);
  for (const [count, meaning] of Object.entries({ 3: 3, '1%': 1, '50%': 2, '66.6%': 2, '66.7%': 3, '100%': 3 }))
    t.equal((await counted(count)).rules[0].filters[0].count, meaning, count);
  for (const count of ['two', '-1', '1.5', '100.1%', '""', '0x2']) await refused(t, counted(count), /is not a count/);
  for (const count of ['0', '0%']) await refused(t, counted(count), /zero/);
  await refused(t, counted(4), /never be met by 3 accounts/);
  await refused(t, filter('{type: signature, account_ids: [bob, bob], count: 2}'), /never be met by 1 account/);
  await refused(t, filter('{type: signature, any: true, count: 50%}'), /no set/);
});

t.test('version 1 loads, and a higher one asks for a newer dehub before anything else', async (t) => {
  await t.resolves(withConfig(`version: 1\n${base[CONFIG]}`));
  await refused(t, withConfig('novelty: true\nversion: 3'), /needs a newer dehub/);
  await refused(t, withConfig(`version: 0\n${base[CONFIG]}`), /not a version/);
});

t.test('each limit takes its last value and refuses the next', async (t) => {
  const sized = (bytes) => withConfig(`${base[CONFIG]}#`.padEnd(bytes, 'x'));
  await t.resolves(sized(2 ** 20));
  await refused(t, sized(2 ** 20 + 1), /larger than 1 MiB/);

  const nested = (depth) =>
    filter(`${'{type: not, filter: '.repeat(depth)}{type: branch, pattern: a}${'}'.repeat(depth)}`);
  await t.resolves(nested(32));
  await refused(t, nested(33), /more than 32 deep/);

  // The team takes 33 nodes, and "x-pad" with its list two more.
  const padded = (nodes) => withConfig(`${base[CONFIG]}x-pad: [${'a,'.repeat(nodes - 35)}]`);
  await t.resolves(padded(100_000));
  await refused(t, padded(100_001), /more than 100,000/);
  const levels = Array.from({ length: 40 }, (_, level) => `x-${level + 1}: &n${level + 1} [*n${level}, *n${level}]\n`);
  await refused(t, withConfig(`x-0: &n0 a\n${levels.join('')}${base[CONFIG]}`), /more than 100,000/);
});

t.test('a closing bracket may stand level with its field, as in JSON', async (t) => {
  const policy = await filter('type: branch\n    patterns: [\n      a,\n      b\n    ]');
  t.same(
    policy.rules[0].filters[0].patterns.map(({ source }) => source),
    ['a', 'b'],
  );
});

t.test('aliases cannot repeat a long text without end', async (t) => {
  const repeated = (times) =>
    withConfig(`x-a: &a {path: ${'a'.repeat(2 ** 19)}}\nx-b: [${'*a,'.repeat(times - 1)}]\n${base[CONFIG]}`);
  await t.resolves(repeated(127));
  await refused(t, repeated(128), /more than 64 MiB of text/);
});
