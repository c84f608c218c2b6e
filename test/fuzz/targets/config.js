import assert from 'node:assert/strict';
import { FAILSAFE_SCHEMA, load as loadYaml, mergeTag, YAMLException } from 'js-yaml';
import { compilePattern } from '#dist/lib/core/formats/config/pattern.js';
import { MalformedPattern } from '#dist/lib/core/formats/config/pattern-syntax.js';
import { decide } from '#dist/lib/view/rules/decide.js';
import { describePolicy } from '#dist/lib/view/rules/describe.js';
import { policyFiles } from '#support/people.js';
import { act, COMMENT, CONFIG, load, REWRITE } from '#support/policy.js';
import { openComments, rewritableMain, twoOnMain } from '#support/verdicts.js';
import { unlessRefused } from '../harness.js';
import { mutate, YAML_WORDS } from '../mutate.js';
import { quickPerson } from '../quick-project.js';

const team = ['alice', 'bob'].map(quickPerson);
const CONFIGS = [
  policyFiles(team, [twoOnMain, openComments, rewritableMain].join('\n'))[CONFIG],
  `version: 1
x-both: &both {type: signature, account_ids: [alice, bob], count: 66.6%}
accounts:
- {id: alice, meta: {name: Alice}, signifiers: [{type: ssh_public_key_file, path: ./.dehub/alice.pub}]}
- id: bob
  signifiers:
  - type: keybase
    user: bob
access_controls:
- action: deny
  filters:
  - type: files_changed
    only: no
    patterns: [".dehub/**", '{a,b}/[^c]*']
  - {type: not, filter: *both}
- {action: allow, filters: [{type: tag, pattern: v*}, {<<: *both, count: 1}]}
- {pattern: "**", condition: *both}
- branch_pattern: main
  change_access_controls:
  - {file_path_pattern: "*", condition: {type: signature, any_account: true, count: 0}}
`,
];
const ACTS = [
  { by: ['alice'], files: ['.dehub/config.yml', 'file'] },
  { by: ['?stranger'], branch: 'public/a', ...COMMENT },
  { by: ['operator'], ...REWRITE },
  { by: ['bob'], tag: 'v1', payloadType: undefined, files: [] },
].map(act);

/** What js-yaml's own loader makes of the text, if it takes it. */
function secondOpinion(bytes) {
  try {
    return loadYaml(bytes.toString(), { schema: FAILSAFE_SCHEMA.withTags(mergeTag) });
  } catch (error) {
    if (error instanceof YAMLException) return undefined;
    throw error;
  }
}

export const configs = {
  name: 'configs',
  cost: 2,
  outcomes: ['loaded', 'refused'],
  async run(random) {
    const bytes = mutate(random, random.pick(CONFIGS), { donors: CONFIGS, words: YAML_WORDS });
    const policy = await unlessRefused(['config-invalid'], () => load({ ...policyFiles(team), [CONFIG]: bytes }));
    if (!policy) return 'refused';
    describePolicy(policy);
    for (const judged of ACTS) {
      const decision = await decide(policy, judged);
      decision.trace();
      if (!decision.allowed) assert.ok(decision.explain().cause);
    }
    const other = secondOpinion(bytes);
    if (!other) return 'loaded';
    const rules = Array.isArray(other.access_controls) ? other.access_controls.filter((rule) => 'action' in rule) : [];
    const shapeOf = ({ action, filters }) => [action, Array.isArray(filters) ? filters.length : 0];
    assert.deepEqual(policy.rules.map(shapeOf), rules.map(shapeOf), 'no rule or filter is lost');
    assert.deepEqual(
      [...policy.accounts.keys()],
      other.accounts.map(({ id }) => id),
    );
    return 'loaded';
  },
};

const PATTERNS = ['**/*.a', 'a/**/b', 'a/**', '**.b', '{a,b/**}/?', '[^a-b]*/\\*', 'a*b*', '{**,a}{/b,}', 'é?'];
const PATTERN_WORDS = [
  '*',
  '**',
  '**/',
  '/',
  '?',
  '{',
  '}',
  ',',
  '[',
  ']',
  '^',
  '-',
  '\\',
  'a',
  'b',
  '\xf0\x9f\x98\x80',
];
const LETTERS = ['a', 'a', 'b', 'b', '/', '/', '.', '*', '\n', 'é', '😀'];

const escaped = (code) => `\\u{${code.toString(16)}}`;

/** Each way through the braces, as the parts of a regular expression. */
function expansionsOf(tokens) {
  const partsOf = (token) => {
    if (token.kind === 'choice') return token.options.flatMap(expansionsOf);
    if (token.kind === 'text') return [[...token.text].map((letter) => escaped(letter.codePointAt(0))).join('')];
    if (token.kind !== 'set') return [token.kind === 'star' ? '[^/]*' : '.*'];
    return [`(?!/)[${token.negated ? '^' : ''}${token.ranges.map((range) => range.map(escaped).join('-')).join('')}]`];
  };
  return tokens.reduce((starts, token) => starts.flatMap((start) => partsOf(token).map((part) => start + part)), ['']);
}

export const patterns = {
  name: 'patterns',
  cost: 1,
  outcomes: ['matched', 'missed', 'refused'],
  run(random) {
    const source = mutate(random, random.pick(PATTERNS), { donors: PATTERNS, words: PATTERN_WORDS }).toString();
    let pattern;
    try {
      pattern = compilePattern(source);
    } catch (error) {
      if (error instanceof MalformedPattern) return 'refused';
      throw error;
    }
    const choices = expansionsOf(pattern.tokens).join('|').replaceAll('.*\\u{2f}', '(?:.*/|(?<=^|/))');
    const expected = new RegExp(`^(?:${choices})$`, 'su');
    const names = random.list(20, 20, () => random.list(1, 6, () => random.pick(LETTERS)).join(''));
    const matched = names.filter(pattern.matches);
    assert.deepEqual([source, matched], [source, names.filter((name) => expected.test(name))]);
    return matched.length > 0 ? 'matched' : 'missed';
  },
};
