// A bot does not come to stand in for a person, whether it joins before a protection or after it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Draft } from '#dist/lib/client/config/edit/draft.js';
import { loadPolicy } from '#dist/lib/core/rules/policy/load.js';
import { readBots } from '#dist/lib/view/rules/meta.js';
import { deskOf, failsCleanly } from '#support/authors.js';
import { readerOf } from '#support/policy.js';
import { approvalsOnMain, CONFIG, started2 } from '#support/project2.js';
import { alice, bob, carol, ci } from '../view/audit/fixture.js';

function deskWith(people, rules) {
  const { project, prime } = started2(people, rules);
  project.setRefs({ main: prime });
  const desk = deskOf(alice, project);
  return {
    ...desk,
    add: (person, ...more) => desk.ok('account', 'add', person.id, `${person.keyFile}.pub`, ...more),
    json: async (...args) => JSON.parse((await desk.dehub(...args, '--json')).stdout),
    mainNeeds: async () => /^main needs (.*) to approve/.exec(await desk.ok('protect'))[1],
  };
}

t.test('protect leaves out a bot that is there, unless it is named', async (t) => {
  const desk = deskWith([alice, bob]);
  t.match(await desk.add(ci, '--bot'), 'New account ci, a bot:');
  t.match(await desk.ok('account', 'list'), /^bob\n.*\nci \(bot\)\n/m);
  t.same(
    (await desk.json('account', 'list')).accounts.map(({ bot }) => bot),
    [false, false, true],
  );
  t.match(await desk.ok('check'), /Marked as a bot.*: ci\n.*ci will be a bot/s);
  await failsCleanly(t, desk, ['protect', 'main', '--approvals', '3'], /only alice and bob can sign, and a bot \(ci\)/);
  t.match(
    await desk.ok('protect', 'main', '--approvals', '2'),
    'ci is a bot, so the rule names the people: alice and bob.',
  );
  t.equal(await desk.mainNeeds(), 'alice and bob');
  t.notMatch(await desk.ok('protect', '--path', 'lock', '--by', 'ci'), 'bot-counts');
  t.match(
    await desk.ok('protect', 'main', '--approvals', '2', '--by', 'alice,bob,ci'),
    /bot-counts.*counts the bot ci/,
  );
});

t.test('a protection that is there stops counting a new bot, and follows the people', async (t) => {
  const desk = deskWith([alice, bob]);
  await desk.ok('protect', 'main', '--approvals', '2');
  await desk.ok('protect', '--tag', 'v*', '--by', 'alice,bob');
  const rules = () => readFileSync(join(desk.dir, CONFIG), 'utf8').replace(/^.*access_controls|# \d{4}.*/gs, '');
  const before = rules();
  t.match(await desk.add(ci, '--bot'), 'The rule of `dehub protect main` will count alice and bob, and no bot.');
  t.equal(await desk.mainNeeds(), 'alice and bob');
  t.same((await desk.json('check')).warnings, []);
  await desk.add(carol);
  t.equal(await desk.mainNeeds(), '2 of alice, bob and carol');
  t.match(await desk.ok('account', 'remove', 'carol'), 'Removed the account carol.');
  t.equal(await desk.mainNeeds(), 'alice and bob');
  await failsCleanly(t, desk, ['account', 'remove', 'bob'], /Too few signers/);
  await desk.ok('account', 'remove', 'ci');
  t.equal(rules(), before);
});

t.test('a list that someone has edited is left alone', async (t) => {
  const desk = deskWith([alice, bob]);
  await desk.add(ci, '--bot');
  await desk.ok('protect', 'main', '--approvals', '1');
  desk.stage({ [CONFIG]: readFileSync(join(desk.dir, CONFIG), 'utf8').replace('[alice, bob]', '[alice]') });
  await desk.add(carol);
  t.equal(await desk.mainNeeds(), 'alice');
});

t.test('a rule that cannot be narrowed gets a warning, and a mark shows as a change by itself', async (t) => {
  const desk = deskWith([alice, bob, ci], approvalsOnMain(2));
  await failsCleanly(t, desk, ['account', 'add', 'cii', '--bot'], /no account "cii"/);
  t.match(await desk.ok('account', 'add', 'ci', '--bot'), /bot-counts.*'Mark ci as a bot'/s);
  t.match(await desk.json('check'), {
    bots: ['ci'],
    warnings: [{ code: 'bot-counts' }],
    effect: { bots: [{ change: 'marked' }] },
  });
  desk.git('commit', '--quiet', '-m', 'Mark ci');
  t.match(await desk.ok('account', 'add', 'ci', '--no-bot'), 'Account ci, not a bot:');
  t.match(await desk.ok('check'), 'ci will no longer be a bot');

  const pair = deskWith([alice, ci]);
  await pair.ok('protect', 'main', '--approvals', '2');
  t.match(await pair.ok('account', 'add', 'ci', '--bot'), 'bot-counts');
  t.match(await pair.add(bob), 'will count alice and bob, and no bot');
});

const signifiers = `signifiers: [{type: ssh_public_key, body: ${alice.publicKey.trim()}}]`;
const configWith = (entry) => readerOf({ [CONFIG]: `accounts:\n  - ${entry.replaceAll('KEYS', signifiers)}\n` });

t.test('any meta loads, and only a plain no is no mark', async (t) => {
  const people = ['', 'a bot', '[bot]', '{bot: }', '{bot: No}', '{bot: "off"}', '{robot: true}'];
  const bots = ['{bot: true}', '{bot: YES}', '{bot: R2}', '{bot: [1]}', '{<<: {bot: on}}'];
  for (const meta of [...people, ...bots]) {
    const read = configWith(`id: a\n    KEYS\n    meta: ${meta}`);
    t.same([(await loadPolicy(read)).accounts.size, (await readBots(read)).has('a')], [1, bots.includes(meta)], meta);
  }
});

t.test('the mark fits the ways in which people write an account', async (t) => {
  const edits = [
    ['id: a\n    KEYS', 'id: a\n    meta: {bot: true}\n    KEYS'],
    ['KEYS\n    id: a', 'KEYS\n    meta: {bot: true}\n    id: a'],
    ['{id: a, KEYS}', '{meta: {bot: true}, id: a, KEYS}'],
    ['id: a\n    meta: {name: A}\n    KEYS', 'id: a\n    meta: {bot: true, name: A}\n    KEYS'],
    ['id: a\n    meta:\n      "name": A\n    KEYS', 'id: a\n    meta:\n      bot: true\n      "name": A\n    KEYS'],
    ['id: a\n    meta: # none\n    KEYS', 'id: a\n    meta: {bot: true} # none\n    KEYS'],
    ['id: a\n    meta: {bot: "no"} # c\n    KEYS', 'id: a\n    meta: {bot: true} # c\n    KEYS'],
  ];
  for (const [before, after] of edits) {
    const draft = await Draft.of(configWith(before));
    draft.setBot('a', true);
    t.equal(`${draft.changes.get(CONFIG)}`, `${await configWith(after)(CONFIG, 9999)}`);
  }
  for (const entry of [
    'id: a\n    meta: free text\n    KEYS',
    '{id: a, meta: &m {n: 1}, KEYS}\n  - {id: b, meta: *m, KEYS}',
  ]) {
    const draft = await Draft.of(configWith(entry));
    t.throws(() => draft.setBot('a', true), /needs the field "bot: true".*nothing was changed/);
  }
});
