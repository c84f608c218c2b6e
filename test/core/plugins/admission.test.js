// What admission asks of plugins beyond what history does.
import t from 'tap';
import { withRepository } from '#dist/lib/core/store/repository.js';
import { admitPush } from '#dist/lib/view/admit.js';
import { verifyHistory } from '#dist/lib/view/verdicts/verify.js';
import { policyFiles } from '#support/people.js';
import { plugin, robotPerson, rule, withAccount } from '#support/plugins.js';
import { ZERO } from '#support/wire.js';
import { alice, by, newProject } from '../../server/fixture.js';

const DENY = rule('deny', plugin('wip'));
const wip = (method, rules = DENY) => ({
  ...policyFiles([alice], rules),
  '.dehub/plugins/wip.js': `export default ({ text }) => text.${method}('WIP')`,
});
const { project, prime } = newProject();
const change = (files, parent = prime) => project.change(parent, { files, by });

function admit(oldId, newId, { mirror, pluginSteps } = {}) {
  project.setRefs({ main: oldId === ZERO ? null : oldId });
  const push = { updates: [{ ref: 'refs/heads/main', oldId, newId }], pusher: { kind: 'operator' }, mirror };
  return withRepository(project.dir, (repository) => admitPush(repository, push, { pluginSteps }));
}

function history(id) {
  const targets = [{ ref: 'refs/heads/main', id, branch: 'main' }];
  return withRepository(project.dir, (repository) => verifyHistory(repository, { mains: [id], targets, cache: false }));
}

t.test('a config whose plugin blocks its own mending is refused, but can be moved', async (t) => {
  const broken = change(wip('inclues'));
  const refused = { refusal: { code: 'plugin-failed', cause: /may never change again.*wip\.js.*not a function/ } };
  t.match(await admit(prime, broken), refused);
  const sound = change(wip('includes'));
  t.match(await admit(prime, sound), { accepted: true });
  t.match(await admit(sound, change(wip('inclues'), sound)), refused, 'also when only the plugin changes');
  const wayOut = rule('allow', '{type: files_changed, pattern: ".dehub/**"}', '{type: signature, any_account: true}');
  t.match(await admit(prime, change(wip('inclues', wayOut + DENY))), { accepted: true });
  const warned = { accepted: true, warnings: [/may never change again/] };
  t.match(await admit(ZERO, broken), warned);
  t.match(await admit(prime, broken, { mirror: true }), warned);
});

t.test('so is one that needs a signer whose plugin always fails', async (t) => {
  const needing = (count) => ({
    ...withAccount(
      policyFiles([alice], rule('allow', `{type: signature, any_account: true, count: ${count}}`) + rule('deny')),
      robotPerson('robot').account,
    ),
    '.dehub/plugins/ed25519.js': 'export default () => dehub.verfy()',
  });
  t.match(await admit(prime, change(needing(2))), { refusal: { code: 'plugin-failed', cause: 'ed25519.js' } });
  t.match(await admit(prime, change(needing(1))), { accepted: true });
});

t.test('the plugins of one push share a budget, which history does not have', async (t) => {
  const line = [
    change({
      ...wip(),
      '.dehub/plugins/wip.js': 'export default () => { for (let i = 0; i < 1e4; i++); return false }',
    }),
  ];
  for (let count = 0; count < 40; count++) line.push(change({ count: `${count}` }, line.at(-1)));
  const limit = { pluginSteps: 1_000_000 };
  const [admission, verified] = await Promise.all([admit(line[0], line[40], limit), history(line[40])]);
  t.match(admission, { refusal: { code: 'limit-exceeded', cause: '1,000,000 steps' } });
  t.notMatch(JSON.stringify(verified), 'refusal');
  t.match(await admit(line[0], line[1], limit), { accepted: true }, 'a part fits');
  t.match(await admit(ZERO, line[40], limit), { accepted: true }, 'a move has more');
});
