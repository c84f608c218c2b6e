import fc from 'fast-check';
import t from 'tap';
import { Draft } from '#dist/lib/client/config/edit/draft.js';
import { lostKeyWarnings } from '#dist/lib/client/config/protect/checks.js';
import { protectDraft } from '#dist/lib/client/config/protect/protect.js';
import { compilePattern } from '#dist/lib/core/formats/config/pattern.js';
import { loadPolicy } from '#dist/lib/core/rules/policy/load.js';
import { decide } from '#dist/lib/view/rules/decide.js';
import { summarySentences, whatIsNeeded } from '#dist/lib/view/rules/effect/summary.js';
import { act, allows, COMMENT, CONFIG, load, REWRITE, readerOf, teamFiles } from '#support/policy.js';

/** Runs each request on the config that the one before it left. */
async function after(files, ...requests) {
  let draft = await Draft.of(readerOf(files));
  let outcome;
  for (const request of requests) {
    draft = await Draft.of(draft.read);
    outcome = await protectDraft(draft, request);
  }
  const policy = await loadPolicy(draft.read);
  const text = (await draft.read(CONFIG, Infinity)).toString();
  return { ...outcome, draft, policy, text, summary: summarySentences(await whatIsNeeded(policy)) };
}

const TWO = { branch: 'main', approvals: 2 };

t.test('protections add to each other, are replaced, and go without a trace', async (t) => {
  const files = teamFiles('  # Ours\n  - {action: deny, filters: [{type: branch, pattern: "archive/**"}]}');
  const requests = [
    TWO,
    { paths: ['db/**'], by: ['carol'] },
    { tags: ['v*'], by: ['alice'] },
    { branch: 'release/*', by: ['bob', 'carol'] },
  ];
  const all = await after(files, { branch: 'main', approvals: 3 }, ...requests);
  t.equal(all.policy.rules.length, 6);
  t.same(all.summary, [
    'main needs 2 of alice, bob and carol.',
    'db/** on main needs 2 of alice, bob and carol, plus carol.',
    'Rewriting main is refused.',
    'A tag needs 2 of alice, bob and carol.',
    'A tag named v* needs alice, plus 2 of alice, bob and carol.',
    'archive/** takes no changes.',
    'Rewriting or deleting archive/** is refused.',
    'A comment on archive/** is refused.',
    'release/* needs bob or carol.',
    'Rewriting or deleting release/* is refused.',
    'Any other branch needs alice, bob or carol.',
    'Rewriting or deleting any other branch needs alice, bob or carol, or an operator.',
  ]);
  const saved = { ...files, [CONFIG]: all.text };
  for (const request of requests) t.equal((await after(saved, request)).draft.changes.size, 0, 'again changes nothing');
  const removals = requests.map(({ branch, paths, tags }) => ({ branch, paths, tags, remove: true }));
  t.equal((await after(saved, ...removals)).text, files[CONFIG]);
});

t.test('in version 2 a branch needs approvals for itself, and reviews stay open', async (t) => {
  const one = await after(teamFiles('', 2), { branch: 'main', approvals: 1 });
  t.equal(one.places[0].text, 'main will need alice, bob or carol to approve.');
  t.match(one.notes.join(' '), /plain `git push` .* will be refused/);
  t.notOk(await allows(one.policy, { by: ['alice'] }));
  t.ok(await allows(one.policy, { by: ['alice'], tag: 'v1', payloadType: undefined }));

  const { policy, notes } = await after(teamFiles('', 2), { branch: '*/*', approvals: 2 });
  t.match(notes.join(' '), /under a name like topic/);
  const both = act({ branch: 'release/1', by: ['alice', 'bob'] });
  t.notOk((await decide(policy, both)).allowed, 'approvals for another branch');
  t.ok((await decide(policy, { ...both, approvers: both.signers })).allowed);
  for (const entry of [COMMENT, { payloadType: 'credential' }, {}])
    t.ok(await allows(policy, { branch: 'reviews/12', by: ['bob'], files: [], ...entry }));
});

t.test('what cannot work is refused, with the reason', async (t) => {
  const refuses = (files, request, message) => t.rejects(after(files, request), { message });
  const plain = teamFiles();
  await refuses(plain, { branch: 'main', approvals: 4 }, /4 approvals could never be given/);
  await refuses({ ...plain, '.dehub/bob.pub': 'junk' }, { branch: 'main', by: ['bob'] }, /none of them can sign/);
  await refuses(plain, { branch: 'main', by: ['alcie'] }, /Did you mean "alice"/);
  await refuses(plain, { branch: '**', approvals: 2 }, /every thread/);
  await refuses(teamFiles('', 2), { branch: '**', paths: ['db/**'], by: ['bob'] }, /every thread/);
  await refuses(plain, { paths: ['db/'], approvals: 2 }, /Write 'db\/\*\*'/);
  await refuses(plain, { branch: 'a[', approvals: 2 }, /never closed/);
  await refuses(plain, { branch: 'reviews/*', approvals: 2 }, /review branches/);
  await refuses(plain, { branch: 'main', approvals: 0 }, /--remove/);
  await refuses(
    teamFiles('- {action: deny, filters: [{type: tag, pattern: "**"}]}'),
    { tags: ['v*'], approvals: 2 },
    /Rule 1 .* whoever signs/,
  );
  const ours = teamFiles(
    '- {action: deny, filters: [{type: branch, pattern: main}, {type: not, filter: {type: signature, any_account: true, count: 2}}]}',
  );
  await refuses(
    ours,
    { branch: 'main', approvals: 1 },
    /Rule 1 \(.dehub\/config.yml:13\) is hand-written and asks for more/,
  );
  await refuses(ours, { branch: 'main', remove: true }, /No rule was written by/);
});

t.test('a hand-written allow never gets past a protection unnoticed', async (t) => {
  const bot =
    '  - {action: allow, filters: [{type: files_changed, pattern: lock, only: true}, {type: signature, account_ids: [bob]}]}';
  t.notOk(await allows((await after(teamFiles(bot), TWO)).policy, { by: ['bob'], files: ['lock'] }));
  const files = teamFiles();
  const above = (await after(files, TWO)).text.replace('access_controls:', `$&\n${bot}`);
  await t.rejects(after({ ...files, [CONFIG]: above }, { ...TWO, approvals: 3 }), {
    message: /Rule 1 .* defeats the protection: it lets bob alone change "lock" on main/,
  });
});

t.test('a key whose loss would lock the project is named', async (t) => {
  const warned = async (request) => lostKeyWarnings((await after(teamFiles(), request)).policy);
  t.same(await warned(TWO), []);
  t.match(await warned({ ...TWO, by: ['alice', 'bob'] }), [{ code: 'one-lost-key', problem: /if alice or bob loses/ }]);
});

t.test('a new protection never allows anything, holds, and leaves the rest alone', async (t) => {
  const filter = fc.constantFrom(
    '{type: branch, pattern: main}',
    '{type: branch, pattern: "release/*"}',
    '{type: tag, pattern: "v*"}',
    '{type: files_changed, pattern: "db/**"}',
    '{type: files_changed, pattern: "**.md", only: true}',
    '{type: payload_type, payload_type: comment}',
    '{type: commit_attributes, non_fast_forward: true}',
    '{type: signature, account_ids: [bob]}',
    '{type: not, filter: {type: signature, any_account: true, count: 2}}',
  );
  const rule = fc
    .tuple(fc.constantFrom('allow', 'deny'), fc.uniqueArray(filter, { minLength: 2, maxLength: 3 }))
    .map(([action, filters]) => `- {action: ${action}, filters: [${filters}]}`);
  const target = fc.constantFrom(
    { branch: 'main' },
    { branch: 'release/*' },
    { branch: '*/*' },
    { paths: ['db/**'] },
    { branch: 'release/*', paths: ['**.md'] },
    { tags: ['v*'] },
  );
  const signers = fc.record({
    approvals: fc.integer({ min: 1, max: 2 }),
    by: fc.constantFrom(undefined, ['alice', 'carol']),
  });
  const kinds = [
    ...[['a'], ['db/a.md'], ['a.md', 'db/a'], []].map((files) => ({ files })),
    ...['v1', 'old'].map((tag) => ({ tag, payloadType: undefined, files: [] })),
    ...[COMMENT, REWRITE, { payloadType: 'credential', files: [] }],
  ];
  const acts = ['main', 'release/1', 'topic', 'reviews/3'].flatMap((branch) =>
    kinds.flatMap((kind) =>
      [['?x'], ['operator'], ['alice'], ['bob'], ['alice', 'bob'], ['alice', 'carol']].map((by) => {
        // A rewrite has one signer, the pusher.
        const made = act({ branch, by: kind === REWRITE ? by.slice(-1) : by, ...kind });
        return made.payloadType === 'change' ? { ...made, approvers: made.signers } : made;
      }),
    ),
  );
  const matches = (patterns, name) => name !== undefined && patterns.some((one) => compilePattern(one).matches(name));
  const covers = ({ branch = 'main', paths, tags }, one) => {
    if (tags) return matches(tags, one.tag);
    if (one.tag || !matches([branch], one.branch) || one.branch === 'reviews/3') return false;
    if (paths) return one.files.some(({ path }) => matches(paths, path));
    return one.payloadType === 'change' || one.nonFastForward;
  };
  let made = 0;
  const property = async (rules, version, requests) => {
    let files = teamFiles(rules.join('\n'), version);
    for (const [where, { approvals, by }] of requests) {
      const result = await after(files, { ...where, approvals, by }).catch((error) => {
        if (!/^Nothing was changed/.test(error.message)) throw error;
      });
      if (!result) continue;
      made++;
      const before = await load(files);
      files = { ...files, [CONFIG]: result.text };
      for (const one of acts) {
        const [was, is] = [(await decide(before, one)).allowed, (await decide(result.policy, one)).allowed];
        const count = one.signers.filter(({ account }) => account && (by?.includes(account) ?? true)).length;
        const expected = covers(where, one) ? was && count >= approvals && !one.nonFastForward : was;
        // A tag needs what main needs, and an operator signs nothing but a rewrite.
        const mayTighten =
          (one.tag && where.branch === 'main') || (one.signers[0].kind === 'operator' && !one.nonFastForward);
        if (mayTighten ? is && !was : is !== expected) throw new Error(`${is} for ${JSON.stringify(one)}`);
      }
    }
  };
  const requests = fc.uniqueArray(fc.tuple(target, signers), {
    minLength: 1,
    maxLength: 3,
    selector: ([where]) => where,
  });
  await fc.assert(fc.asyncProperty(fc.array(rule, { maxLength: 3 }), fc.constantFrom(1, 2), requests, property), {
    seed: 14,
    numRuns: 20,
  });
  t.ok(made > 20, `${made} protections were made`);
});
