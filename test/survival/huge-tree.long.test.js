import t from 'tap';
import { policyFiles } from '#support/people.js';
import { message } from '#support/project.js';
import { must } from '#support/run.js';
import { alice } from '#support/team.js';
import { NAME, Site } from './site.js';

const site = await Site.open(t);
const { server, team } = site;
const { project } = team;

const makeTree = (lines) => must('git', ['mktree'], { cwd: project.dir, input: `${lines.join('\n')}\n` });

/** A tree of a few kilobytes that adds 10 to the power of `depth` paths to `base`. */
function hugeTree(base, depth) {
  let entry = `100644 blob ${project.write('blob', 'leaf\n')}`;
  for (let level = 0; level < depth; level++) {
    entry = `040000 tree ${makeTree(Array.from({ length: 10 }, (_, at) => `${entry}\tname-${at}`))}`;
  }
  return makeTree([project.git('ls-tree', base), `${entry}\thuge`]);
}

function withPayload(parent, tree) {
  const fields = { type: 'change', description: 'Huge', fingerprint: Buffer.alloc(33).toString('base64') };
  return project.commit(parent, tree, message('Huge', fields));
}

t.test('a tree that expands to millions of paths is refused in bounded memory, while others are served', async (t) => {
  // No machine could walk the larger one, so an answer shows that the server stopped at the limit.
  const pushes = [
    [NAME, withPayload(site.tip, hugeTree(site.tip, 7)), 'millions'],
    [NAME, withPayload(site.tip, hugeTree(site.tip, 18)), 'quintillion'],
    [NAME, project.signed(site.tip, { tree: hugeTree(site.tip, 18), by: alice }), 'plain'],
    ['first-push', project.signed(undefined, { tree: hugeTree(site.tip, 18), by: alice })],
    ['version-1', withPayload(undefined, hugeTree(project.tree(undefined, policyFiles([alice])), 18))],
  ];
  const refusals = Promise.all(pushes.map((push) => team.push(server, ...push)));
  await t.resolves(site.advance(), 'an ordinary push to the same repository lands');
  for (const { status, output } of await refusals) {
    t.equal(status, 1);
    t.match(output, /\[limit-exceeded\][\s\S]*1,000,000/, 'the limit on paths refuses it, not time or memory');
  }
  const peak = Math.max(...server.processes().map(({ peakBytes }) => peakBytes)) / 2 ** 20;
  t.ok(peak < 768, `the largest process peaked at ${Math.round(peak)} MiB`);
  await site.survived(t);
});
