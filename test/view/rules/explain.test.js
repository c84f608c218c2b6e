import t from 'tap';
import { whoCouldApprove } from '#dist/lib/view/rules/approvers.js';
import { decide } from '#dist/lib/view/rules/decide.js';
import { describePolicy } from '#dist/lib/view/rules/describe.js';
import { act, COMMENT, REWRITE, withRules } from '#support/policy.js';

const defaults = await withRules('');
const twoOfThree = await withRules(`- action: allow
  filters:
  - {type: branch, pattern: main}
  - {type: payload_type, payload_type: change}
  - {type: signature, account_ids: [alice, bob, carol], count: 2}
- {action: deny, filters: [{type: branch, pattern: main}]}`);
const owners = await withRules(`- action: deny
  filters:
  - {type: files_changed, pattern: "db/**"}
  - {type: not, filter: {type: signature, account_ids: [carol]}}
- {pattern: "ui/**", condition: {type: signature, account_ids: [bob]}}`);

const explained = async (policy, fields) => (await decide(policy, act(fields))).explain();
const approvers = (policy, fields) => whoCouldApprove(policy, act(fields));

t.test('a catch-all deny explains the allow rule that came nearest', async (t) => {
  t.same(await explained(twoOfThree, { by: ['alice'] }), {
    cause:
      'Rule 2 (.dehub/config.yml:17) denies it: this change on main must be signed by 2 of alice, bob and carol, but only alice signed.',
    details: [
      'Rule 1 (.dehub/config.yml:12) would allow it if:',
      '  yes  the branch is "main"',
      '  yes  it is a change',
      '  no   it is signed by 2 of alice, bob and carol (only alice signed)',
      'Rule 2 (.dehub/config.yml:17) denies it because:',
      '  yes  the branch is "main"',
    ],
    remedy:
      'Push it to a thread (`git push origin HEAD:NAME`), have it approved (`dehub approve NAME`), then land it (`dehub combine NAME`).',
  });
});

t.test('each kind of denial has its own cause and next step', async (t) => {
  t.match(await explained(defaults, { by: ['?a'] }), {
    cause: /any account, but only an anonymous key/,
    remedy: /account add/,
  });
  const comment = await explained(defaults, { by: ['bob'], ...COMMENT });
  t.match(comment, { cause: /no rule allows this comment on main/, remedy: /belong on a thread/ });
  t.ok(comment.details.includes('  no   it is a change (it is a comment)'));
  t.match(await explained(defaults, { by: ['bob'], ...REWRITE }), { cause: /rewritten or deleted/, remedy: /on top/ });
  t.match(await explained(twoOfThree, { by: ['bob'], tag: 'v1' }), { cause: /the tag v1 must be signed by 2 of/ });
  t.match(await explained(defaults, { by: ['bob'], tag: 'v1', branch: 'x' }), { cause: /not on main/ });
  t.match(await explained(owners, { by: ['bob'], files: ['db/a'] }), { cause: /^Rule 1 .*by carol, but only bob/ });
  t.match(await explained(owners, { by: ['alice'], files: ['ui/a'] }), { cause: /^Rule 2 .*by bob, but only alice/ });
});

t.test('the trace lists the rules that were tried, and no later one', async (t) => {
  const trace = (await decide(twoOfThree, act({ branch: 'x', by: ['bob'] }))).trace();
  t.same(
    trace.map(({ rule, matched }) => `${rule.source} ${rule.number} ${matched}`),
    ['config 1 false', 'config 2 false', 'default 1 true'],
  );
});

t.test('a policy reads as sentences, with the defaults', async (t) => {
  t.same(
    describePolicy(owners).map(({ text }) => text),
    [
      'Deny if it changes a file matching "db/**" and it is not signed by carol.',
      'Allow if the branch is not "main" and it is signed by any account.',
      'Deny if the branch is being rewritten or deleted.',
      'Allow if the branch is "main", it is a change, and it is signed by any account.',
      'Deny everything else.',
      'A change to "ui/**" on "main" must also be signed by bob.',
    ],
  );
});

t.test('approvers are those whose signatures would be enough', async (t) => {
  t.match(await approvers(twoOfThree, { by: ['alice'] }), {
    allowed: false,
    summary: 'Needs 1 more signature from bob or carol.',
  });
  t.same((await approvers(twoOfThree, { by: ['alice'] })).accounts, ['bob', 'carol']);
  t.equal((await approvers(twoOfThree, { by: ['alice', 'bob'] })).allowed, true);
  t.same((await approvers(twoOfThree, COMMENT)).ways, []);
  t.same((await approvers(owners, { files: ['db/a'] })).accounts, ['carol']);
  t.match(
    (await approvers(owners, { by: ['alice'], files: ['db/a', 'ui/a'] })).summary,
    /from bob, and 1 more signature from carol/,
  );
});

t.test('someone whose signature would trip a deny rule is no approver', async (t) => {
  const policy = await withRules('- {action: deny, filters: [{type: signature, account_ids: [alice]}]}');
  t.same((await approvers(policy, {})).accounts, ['bob', 'carol']);
  t.same((await approvers(policy, { by: ['alice'] })).ways, []);
});
