// In version 1, comments are on the code's branch, where a force-push can drop them.
import t from 'tap';
import { withRepository } from '#dist/lib/core/store/repository.js';
import { admitPush } from '#dist/lib/view/admit.js';
import { policyFiles } from '#support/people.js';
import { Project } from '#support/project.js';
import { fastPerson } from '#support/project2.js';
import { dehub, scratch } from '#support/run.js';

const [alice, bob] = [fastPerson('alice'), fastPerson('bob')];
const host = new Project();
const main = host.change(undefined, { files: policyFiles([alice, bob]), by: [alice] });
const [first, amended] = ['1', '2'].map((a) => host.change(main, { files: { a }, by: [alice] }));
const question = host.comment(first, { by: [bob] });
const rebased = host.git(
  'commit-tree',
  '-p',
  amended,
  '-m',
  host.git('log', '-1', '--format=%B', question),
  `${amended}^{tree}`,
);
host.setRefs({ main, topic: question });

t.test("a push that drops someone else's comment is accepted, with a warning", async (t) => {
  const push = (account, newId) =>
    withRepository(host.dir, (repository) =>
      admitPush(repository, {
        pusher: { kind: 'account', account },
        updates: [{ ref: 'refs/heads/topic', oldId: question, newId }],
      }),
    );
  const warning = `This push drops 1 comment by bob from topic, which was at ${question.slice(0, 12)}.`;
  for (const [account, newId, warnings] of [
    ['alice', amended, [warning]],
    ['alice', '0'.repeat(main.length), [warning]],
    ['alice', rebased, []],
    ['bob', amended, []],
  ]) {
    const admission = await push(account, newId);
    t.same([admission.accepted, admission.warnings], [true, warnings]);
  }
});

t.test('a fetch says which comments are gone', async (t) => {
  const cwd = scratch('clone');
  await dehub(['clone', host.dir, cwd]);
  host.setRefs({ topic: rebased });
  t.match(await dehub(['fetch'], { cwd }), { status: 0, stderr: /^$/ });
  host.setRefs({ topic: amended });
  t.match(await dehub(['fetch'], { cwd }), {
    status: 0,
    stderr: `origin/topic has lost 1 comment by bob. To read what it had: dehub log ${rebased.slice(0, 12)}`,
  });
});
