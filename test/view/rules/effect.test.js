import t from 'tap';
import { effectOf } from '#dist/lib/view/rules/effect/effect.js';
import { whatIsNeeded } from '#dist/lib/view/rules/effect/summary.js';
import { pgpPerson, policyFiles } from '#support/people.js';
import { CONFIG, load, team, teamFiles } from '#support/policy.js';

const [alice, bob, carol] = team;
const effect = async (before, after) => effectOf(await load(before), await load(after));
const says = async (t, before, after, ...sentences) => t.same((await effect(before, after)).sentences, sentences);
const unless = (filter, who = 'any_account: true, count: 2', type = 'signature') =>
  `- {action: deny, filters: [${filter}, {type: not, filter: {type: ${type}, ${who}}}]}`;
const on = (pattern) => `{type: branch, pattern: "${pattern}"}`;
const two = teamFiles(unless(on('main')));

t.test('a misspelt branch shows as what it does to main', async (t) => {
  t.match(await effect(two, teamFiles(unless(on('mian')))), {
    needs: [{ kind: 'change', branch: 'main', before: { ways: [[{ count: 2 }]] }, after: { ways: [[{ count: 1 }]] } }],
    sentences: [
      'main will need 1 signature instead of 2.',
      'A tag will need 1 signature instead of 2.',
      'mian will need 2',
    ],
    rules: [{ change: 'removed' }, { change: 'added', text: /"mian"/ }],
  });
});

t.test('signers, paths, rewrites, strangers and the version each get a sentence', async (t) => {
  const plain = teamFiles();
  await says(
    t,
    plain,
    teamFiles(unless(`${on('main')}, {type: files_changed, pattern: "{db,sql}/**"}`, 'account_ids: [carol]')),
    'db/** on main will need carol instead of alice, bob or carol.',
    'sql/** on main will need carol instead of alice, bob or carol.',
  );
  await says(
    t,
    plain,
    teamFiles(`- {action: allow, filters: [${on('main')}, {type: signature, account_ids: [bob]}]}`),
    'Rewriting main will be allowed, and need bob.',
    'A comment on main will be allowed, and need bob.',
  );
  const open = `- {action: allow, filters: [${on('issues/*')}, {type: payload_type, payload_type: comment}, {type: signature, any: true}]}`;
  await says(t, plain, teamFiles(open), 'A comment on issues/* will need any key instead of alice, bob or carol.');
  await says(
    t,
    two,
    teamFiles(unless(on('main'), undefined, 'approval'), 2),
    'The project will use version 2 of the protocol instead of 1, which cannot be undone.',
    'main will need 2 approvals instead of 2 signatures.',
  );
});

t.test('accounts, keys, subkeys and plugins show, also when the config stays as it is', async (t) => {
  await says(
    t,
    policyFiles([alice, bob]),
    policyFiles([alice, carol]),
    'main will need alice or carol instead of alice or bob.',
    `carol will be an account, with the SSH key ${carol.keyId}.`,
    'bob will no longer be an account.',
  );
  await says(
    t,
    two,
    { ...two, [bob.keyPath]: alice.publicKey },
    `bob will gain the SSH key ${alice.keyId}, and lose the SSH key ${bob.keyId}.`,
    `alice and bob, in that order, will share the key ${alice.keyId}, so its holder counts as each.`,
  );
  const dora = pgpPerson('dora');
  dora.gpg(['--quick-add-key', dora.fingerprint, 'ed25519', 'sign']);
  const renewed = { ...policyFiles([dora]), [dora.keyPath]: dora.gpg(['--armor', '--export', dora.fingerprint]) };
  await says(t, policyFiles([dora]), renewed, `dora will sign with other subkeys of the PGP key ${dora.fingerprint}.`);

  const plugged = {
    ...teamFiles('- {action: deny, filters: [{type: plugin, path: p.js}]}'),
    'p.js': 'export default () => true',
  };
  const edited = { ...plugged, 'p.js': 'export default () => false' };
  await says(t, plugged, edited, 'The plugin "p.js" will run other code, and may decide otherwise.');
  const withOptions = { ...plugged, [CONFIG]: plugged[CONFIG].replace('p.js', 'p.js, with: {a: b}') };
  t.match(await effect(plugged, withOptions), {
    sentences: [/^The rules differ/],
    rules: [{}, { text: /in details/ }],
  });
  const bot = {
    ...edited,
    [CONFIG]: teamFiles('', 2)[CONFIG].replace(/\{.*carol.pub\}/, '{type: plugin, path: p.js}'),
  };
  t.match((await effect(teamFiles('', 2), bot)).accounts, [{ text: /^carol will .* approve but not to land/ }]);
});

t.test('only a config that means the same has no effect', async (t) => {
  t.equal(
    await effect(two, { ...two, [CONFIG]: `# Ours\n\n${two[CONFIG].replace('count: 2', 'count: 60%')}` }),
    undefined,
  );
  // No example is in both folders.
  const both = unless('{type: files_changed, pattern: "a/**"}, {type: files_changed, pattern: "b/**"}');
  t.match(await effect(teamFiles(both), teamFiles()), {
    sentences: [/^The rules differ/],
    rules: [{ change: 'removed' }],
  });
  const pair = [unless(on('a')), unless(on('b'))];
  t.match((await effect(teamFiles(pair.join('\n')), teamFiles(pair.reverse().join('\n')))).rules, [
    { change: 'reordered' },
  ]);
});

t.test('a huge config is tried in part, main first, and says so', async (t) => {
  const many = Array.from({ length: 200 }, (_, at) =>
    unless(`${on(`b${at}/**`)}, {type: files_changed, pattern: "**/*${at}*"}`),
  );
  const after = teamFiles(many.join('\n'));
  const found = await effect(teamFiles([unless(on('main')), ...many].join('\n')), after);
  t.equal(found.sentences[0], 'main will need 1 signature instead of 2.');
  t.match(found.sentences.at(-1), /too many/);
  t.equal((await whatIsNeeded(await load(after))).complete, false);
});
