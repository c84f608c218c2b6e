import t from 'tap';
import { addKey, removeAccount, removeKey } from '#dist/lib/client/config/edit/accounts.js';
import { Draft } from '#dist/lib/client/config/edit/draft.js';
import { splitKeys } from '#dist/lib/client/config/edit/key-texts.js';
import { compilePattern } from '#dist/lib/core/formats/config/pattern.js';
import { pgpBlocks } from '#dist/lib/core/keys/pgp-packets.js';
import { readKeys } from '#dist/lib/core/keys/read-keys.js';
import { loadPolicy } from '#dist/lib/core/rules/policy/load.js';
import { pgpPerson, policyFiles } from '#support/people.js';
import { CONFIG, readerOf, team } from '#support/policy.js';

const [alice, bob, carol] = team;
const keyFiles = { [alice.keyPath]: alice.publicKey, [bob.keyPath]: bob.publicKey };
const draftOf = (config, more) => Draft.of(readerOf({ ...keyFiles, [CONFIG]: config, ...more }));
const fileOf = async ({ kind, publicKey }) => (await splitKeys(kind, Buffer.from(publicKey)))[0];
const textOf = (draft) => draft.changes.get(CONFIG).toString();
async function keysOf(draft) {
  const { accounts } = await loadPolicy(draft.read);
  return Object.fromEntries([...accounts.values()].map(({ id, keys }) => [id, keys.map((key) => key.id)]));
}

const COMMENTED = `# Our team
accounts:
  # The founder
  - id: alice # since the start
    signifiers:
      - type: ssh_public_key_file
        path: .dehub/alice.pub # laptop

  - id: bob
    signifiers:
      - {type: ssh_public_key_file, path: .dehub/bob.pub}

# No rules yet
access_controls: []
`;

t.test('an account and a key are added in the layout of their neighbours, and all else stays', async (t) => {
  const draft = await draftOf(COMMENTED);
  await addKey(draft, 'carol', await fileOf(carol));
  await addKey(draft, 'bob', await fileOf(carol));
  const added = `      - {type: ssh_public_key_file, path: .dehub/bob-2.pub}
  - id: carol
    signifiers:
      - type: ssh_public_key_file
        path: .dehub/carol.pub
`;
  t.equal(textOf(draft), COMMENTED.replace('\n# No rules', `${added}\n# No rules`));
});

t.test('removal deletes the entry and its key file, and leaves a dated comment', async (t) => {
  const draft = await draftOf(COMMENTED);
  await removeAccount(draft, 'bob', new Date('2030-01-02T03:04:05Z'));
  const [rest, note] = textOf(draft).split(/(?=# 2030)/);
  t.equal(rest, COMMENTED.replace(/ {2}- id: bob\n.*\n.*\n/, ''));
  t.match(note, /^# 2030-01-02T03:04:05.000Z: removed bob\./);
  t.equal(draft.changes.get(bob.keyPath), null);
});

const signifier = ({ keyPath }) => ({ type: 'ssh_public_key_file', path: keyPath });
const data = { accounts: [alice, bob].map((person) => ({ id: person.id, signifiers: [signifier(person)] })) };
const [aliceFlow, bobFlow] = data.accounts.map((account) =>
  JSON.stringify(account).replaceAll('"', '').replaceAll(':', ': '),
);
const LAYOUTS = {
  'JSON on one line': JSON.stringify(data),
  'indented JSON': JSON.stringify(data, null, 2),
  'a flow list with a trailing comma and comments': `accounts: [ # all of us]\n  ${aliceFlow}, # }\n  ${bobFlow},\n]`,
  'flow items in a block list, with no last line break': `accounts:\n- ${aliceFlow}\n- ${bobFlow}`,
  'dashes on their own lines, and block text': `---\naccounts:\n-\n  id: alice\n  signifiers:\n  -   type: ssh_public_key\n      body: |\n        ${alice.publicKey}\n-\n  signifiers:\n  - body: |\n      ${bob.publicKey}      # old key\n\n    type: ssh_public_key\n  id: "bob"\n  meta:\n...\n`,
  'anchors and aliases': `x-a: &a ${aliceFlow}\nx-k: &k ${JSON.stringify(signifier(bob))}\naccounts:\n- *a\n- &b\n  id: bob\n  signifiers: [*k]\n`,
};

for (const [layout, config] of Object.entries(LAYOUTS)) {
  t.test(`every edit works on ${layout}`, async (t) => {
    const draft = await draftOf(config);
    for (const id of ['alice', 'bob', '007: #x']) await addKey(draft, id, await fileOf(carol));
    t.same(await keysOf(draft), {
      alice: [alice.keyId, carol.keyId],
      bob: [bob.keyId, carol.keyId],
      '007: #x': [carol.keyId],
    });
    for (const person of [bob, carol]) await removeKey(draft, 'bob', (await fileOf(person)).key);
    await removeAccount(draft, 'alice');
    t.same(await keysOf(draft), { bob: [], '007: #x': [carol.keyId] });
    await addKey(draft, 'bob', await fileOf(bob));
    await removeAccount(draft, '007: #x');
    t.same(await keysOf(draft), { bob: [bob.keyId] });
  });
}

const denying = (pattern) => ({ action: 'deny', filters: [{ type: 'branch', patterns: [compilePattern(pattern)] }] });
const rulesOf = (draft) => draft.rules.map(({ filters, comment }) => [filters[0].patterns[0].source, comment]);
const OWN = '{action: allow, filters: [{type: branch, pattern: own}]}';
const ACCOUNTS = `accounts:\n  - ${aliceFlow}\n`;
const RULE_LAYOUTS = {
  ...LAYOUTS,
  'an empty list': COMMENTED,
  'no value': `access_controls: # none\n${ACCOUNTS}version: "1"`,
  'null in brackets': `{access_controls: null, accounts: [${aliceFlow}]}`,
  'an indented file': `\n  version: 1\n  accounts:\n  - ${aliceFlow}\n  access_controls: ~`,
  'a flow list of rules': `${ACCOUNTS}access_controls: [\n  ${OWN}, # ours\n]\n`,
  'rules behind an alias': `x-rules: &rules\n- &own ${OWN}\n${ACCOUNTS}access_controls: *rules\n`,
  'a rule of the earliest format': `${ACCOUNTS}access_controls:\n-   pattern: a\n    condition: {type: signature, any_account: true}\n`,
};

for (const [layout, config] of Object.entries(RULE_LAYOUTS)) {
  t.test(`rules and the version are edited in ${layout}`, async (t) => {
    const draft = await draftOf(config);
    const own = rulesOf(draft);
    draft.insertRule(0, denying('**'), 'last');
    draft.insertRule(0, denying('a: #b'), 'first');
    draft.insertRule(1, denying('yes'), 'gone');
    draft.setVersion(2);
    draft.removeRule(1, true);
    const saved = await Draft.of(draft.read);
    t.same(rulesOf(saved), [['a: #b', 'first'], ['**', 'last'], ...own]);
    t.equal((await loadPolicy(draft.read)).version, 2);
    for (const index of [1, 0]) draft.removeRule(index, true);
    t.same(rulesOf(draft), own);
    t.same(textOf(draft).match(/#.*/g), config.match(/#.*/g));
  });
}

t.test('a rule goes above the comment of the next, and leaves no trace when it is removed', async (t) => {
  const config = `${ACCOUNTS}access_controls:\n  # Ours\n  - ${OWN}\n    # trailing\n  # Again\n  - ${OWN}\n`;
  const draft = await draftOf(config);
  draft.insertRule(1, denying('x'), 'New\nline');
  t.match(textOf(draft), /# trailing\n {2}# New.+line\n {2}- action: deny\n {4}filters:\n {6}- {.*}\n {2}# Again/);
  draft.removeRule(1, true);
  t.equal(textOf(draft), config);
});

t.test('an edit of rules that would break or change an alias is refused', async (t) => {
  const draft = await draftOf(
    `version: &one 1\n${ACCOUNTS}access_controls:\n- &own ${OWN}\n- *own\n- {action: allow, filters: [{type: signature, any: true, count: *one}]}`,
  );
  t.throws(() => draft.removeRule(0), { code: 'bad-file', message: /nothing was changed/ });
  t.throws(() => draft.setVersion(2), { code: 'bad-file', message: /nothing was changed/ });
  t.equal(draft.changes.size, 0);
});

t.test('the encoding, the byte-order mark and the line breaks stay', async (t) => {
  const plain = await draftOf(COMMENTED);
  const edit = async (draft) => {
    await addKey(draft, 'zoë', await fileOf(carol));
    await removeAccount(draft, 'bob', new Date(0));
    for (const name of ['a', 'b']) draft.insertRule(0, denying(name), name);
    draft.removeRule(1, true);
    draft.setVersion(2);
    return draft.changes.get(CONFIG);
  };
  const expected = (await edit(plain)).toString();
  const savers = [
    (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
    (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
    (text) => Buffer.from(text, 'utf16le').swap16(),
  ];
  for (const saved of savers) t.same(await edit(await draftOf(saved(COMMENTED))), saved(expected));
});

t.test('an edit that would reach another account through an alias is refused', async (t) => {
  const draft = await draftOf(
    `accounts:\n- {id: a, signifiers: &s [${JSON.stringify(signifier(bob))}]}\n- {id: b, signifiers: *s}`,
  );
  await t.rejects(addKey(draft, 'b', await fileOf(carol)), /shared with another through a YAML alias/);
});

t.test('one key leaves a file of several, and another account that names the file keeps it', async (t) => {
  const [dora, erin] = ['dora', 'erin'].map((id) => pgpPerson(id));
  const ring = '[{type: pgp_public_key_file, path: .dehub/ring.gpg}]';
  const draft = await draftOf(`accounts:\n- {id: a, signifiers: ${ring}}\n- {id: b, signifiers: ${ring}}`, {
    '.dehub/ring.gpg': Buffer.concat([dora.gpg(['--export']), erin.gpg(['--export'])]),
  });
  await removeKey(draft, 'a', (await fileOf(dora)).key);
  t.same(await keysOf(draft), { a: [erin.keyId], b: [dora.keyId, erin.keyId] });
  t.match(
    dora.gpg(['--show-keys'], draft.changes.get('.dehub/a.asc')).toString(),
    erin.fingerprint,
    'gpg reads the new file',
  );
});

t.test('a PGP key with a new subkey replaces its older copy, and the same key changes nothing', async (t) => {
  const dora = pgpPerson('dora');
  const draft = await Draft.of(readerOf(policyFiles([dora])));
  t.equal((await addKey(draft, 'dora', await fileOf(dora))).outcome, 'unchanged');
  t.equal(draft.changes.size, 0);
  dora.gpg(['--quick-add-key', dora.fingerprint, 'ed25519', 'sign']);
  const renewed = await fileOf({ kind: 'pgp', publicKey: dora.gpg(['--export']) });
  t.equal((await addKey(draft, 'dora', renewed)).outcome, 'updated');
  const [key] = (await loadPolicy(draft.read)).accounts.get('dora').keys;
  t.ok(key.answersTo(/^sub:(?:[^:]*:){3}(\w+)/m.exec(dora.gpg(['--with-colons', '--list-keys']).toString())[1]));
});

t.test("a subkey stays revoked when its revocation stood behind somebody else's key", async (t) => {
  const [dora, erin] = ['dora', 'erin'].map((id) => pgpPerson(id));
  dora.gpg(['--quick-add-key', dora.fingerprint, 'ed25519', 'sign']);
  const before = dora.gpg(['--export']);
  dora.gpg(['--command-fd=0', '--edit-key', dora.fingerprint], 'key 1\nrevkey\ny\n0\n\ny\nsave\n');
  const { body } = pgpBlocks(dora.gpg(['--export']))[0].packets.find(({ tag, body }) => tag === 2 && body[1] === 0x28);
  const ring = Buffer.concat([before, erin.gpg(['--export']), Buffer.of(0xc2, body.length), body]);
  const [file] = await splitKeys('pgp', ring);
  t.match((await readKeys('pgp', file.bytes)).keys[0].retired, [/Subkey .* is revoked/]);
});
