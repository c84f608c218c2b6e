import t from 'tap';
import { decide } from '#dist/lib/view/rules/decide.js';
import { act, allows, COMMENT, REWRITE, withRules } from '#support/policy.js';

/** Each act of `yes` is allowed, and each of `no` denied. */
function scenario(name, rules, yes, no) {
  t.test(name, async (t) => {
    const policy = await withRules(rules);
    for (const fields of yes) t.ok(await allows(policy, fields), `allows ${JSON.stringify(fields)}`);
    for (const fields of no) t.notOk(await allows(policy, fields), `denies ${JSON.stringify(fields)}`);
  });
}
const only = (filter) => `- {action: allow, filters: [${filter}]}\n- {action: deny}`;
const by = (...names) => ({ by: names });
const files = (...paths) => ({ files: paths });
const alice = by('alice');

scenario(
  'by default an account may do anything on a thread, and add changes to main',
  '',
  [
    alice,
    { ...alice, ...COMMENT, branch: 'x' },
    { ...alice, ...REWRITE, branch: 'x' },
    { ...by('operator'), ...REWRITE, branch: 'x' },
  ],
  [
    by(),
    by('?a'),
    by('mallory'),
    { ...by('?a'), branch: 'x' },
    { ...alice, ...COMMENT },
    { ...alice, ...REWRITE },
    { ...by('operator'), ...REWRITE },
  ],
);
scenario(
  'named accounts count once each, and nobody else counts',
  only('{type: signature, account_ids: [alice, bob], count: 2}'),
  [by('alice', 'bob')],
  [by('alice', 'alice'), by('alice', 'carol'), by('alice', '?bob'), by('alice', 'operator')],
);
scenario(
  'any_account counts accounts, not anonymous keys',
  only('{type: signature, any_account: true, count: 50%}'),
  [by('bob', 'carol'), { signers: ['alice', 'bob'].map((account) => ({ kind: 'account', account, key: 'shared' })) }],
  [by('bob', '?a'), { signers: ['one', 'two'].map((key) => ({ kind: 'account', account: 'bob', key })) }],
);
scenario(
  'any counts distinct keys',
  only('{type: signature, any: true, count: 2}'),
  [by('?a', '?b'), by('?a', 'bob')],
  [
    by('?a', '?a'),
    {
      signers: [
        { kind: 'account', account: 'bob', key: 'k' },
        { kind: 'anonymous', key: 'k' },
      ],
    },
  ],
);
scenario(
  'a pusher counts as one key',
  only('{type: signature, any: true}'),
  [by('operator'), { signers: [{ kind: 'account', account: 'bob' }] }],
  [by()],
);
scenario(
  'a branch filter matches any of its patterns',
  only('{type: branch, patterns: [main, "rel/*"]}'),
  [{}, { branch: 'rel/1' }],
  [{ branch: 'rel/1/x' }],
);
scenario(
  'files_changed matches when any path does',
  only('{type: files_changed, pattern: "docs/**"}'),
  [files('a', 'docs/a')],
  [files('a'), files()],
);
scenario(
  'with only, every path must match, and there must be one',
  only('{type: files_changed, patterns: ["docs/**", "*.md"], only: on}'),
  [files('a.md', 'docs/a')],
  [files('docs/a', 'b'), files()],
);
scenario(
  'a payload type must be listed, and a rewrite has none',
  only('{type: payload_type, payload_types: [comment, credential]}'),
  [COMMENT, { payloadType: 'credential' }],
  [{}, REWRITE],
);
scenario(
  'non_fast_forward: true is a rewrite',
  only('{type: commit_attributes, non_fast_forward: true}'),
  [REWRITE],
  [{}],
);
scenario(
  'non_fast_forward: false is a commit',
  only('{type: commit_attributes, non_fast_forward: Off}'),
  [{}],
  [REWRITE],
);
scenario(
  'not turns a filter round',
  only('{type: not, filter: {type: branch, pattern: main}}'),
  [{ branch: 'x' }],
  [{}],
);
scenario(
  'all filters must match, in their older spellings too',
  only('{type: branch, branch: x}, {type: commit_type, commit_types: [comment]}'),
  [{ ...COMMENT, branch: 'x' }],
  [COMMENT, { branch: 'x' }],
);
scenario(
  'the first rule that matches decides',
  '- {action: deny, filters: [{type: signature, account_ids: [bob]}]}\n- {action: allow}',
  [by(), alice],
  [by('alice', 'bob')],
);
scenario(
  'the earliest format tightens changes on main, path by path, and never loosens',
  `- {pattern: "free/*", condition: {type: signature, any_account: true, count: 0}}
- {pattern: "{free,locked}/*", condition: {type: signature, account_ids: [bob, carol], count: 100%}}`,
  [
    alice,
    { ...alice, ...files('free/a') },
    { ...by('bob', 'carol'), ...files('locked/a') },
    { ...alice, ...files('locked/a'), branch: 'x' },
  ],
  [{ ...by('bob'), ...files('free/a', 'locked/a') }, files('free/a')],
);
scenario(
  'in the second format, the first entry for the branch applies',
  `- {branch_pattern: rel/old, change_access_controls: []}
- {branch_pattern: "rel/*", change_access_controls: [{file_path_pattern: "**", condition: {type: signature, account_ids: [bob]}}]}`,
  [
    alice,
    { ...alice, branch: 'rel/old' },
    { ...by('bob'), branch: 'rel/1' },
    { ...alice, ...COMMENT, branch: 'rel/1' },
  ],
  [{ ...alice, branch: 'rel/1' }],
);

const tag = (name, branch, ...names) => ({ tag: name, branch, by: names, payloadType: undefined, files: [] });
scenario(
  'without a tag rule, a tag needs what a change on main needs',
  `- {action: allow, filters: [{type: payload_type, payload_type: change}, {type: signature, any_account: true, count: 2}]}
- {action: deny, filters: [{type: branch, pattern: main}]}`,
  [tag('v1', 'main', 'alice', 'bob')],
  [tag('v1', 'main', 'alice'), tag('v1', 'thread', 'alice', 'bob')],
);
scenario(
  'tag rules come first wherever they stand, and never match a commit',
  `- {action: deny, filters: [{type: branch, pattern: closed}]}
- {action: allow, filters: [{type: tag, pattern: "v*"}, {type: signature, account_ids: [carol]}]}
- {action: deny, filters: [{type: tag, pattern: "{v*,main}"}]}`,
  [tag('v1', 'closed', 'carol'), tag('nightly', 'main', 'bob'), alice],
  [tag('v1', 'main', 'alice'), tag('nightly', 'thread', 'carol'), { ...by('carol'), branch: 'closed' }],
);

t.test('a decision names its rule', async (t) => {
  const policy = await withRules(`- {pattern: a, condition: {type: signature, account_ids: [bob]}}
- {action: deny, filters: [{type: branch, pattern: x}]}`);
  const ruleOf = async (fields) => (await decide(policy, act(fields))).rule;
  t.same(await ruleOf({ ...alice, ...files('a') }), { source: 'config', number: 1, line: 12 });
  t.same(await ruleOf({ branch: 'x' }), { source: 'config', number: 2, line: 13 });
  t.same(await ruleOf(REWRITE), { source: 'default', number: 2 });
  t.same(await ruleOf({}), { source: 'default', number: 4 });
});
