// In version 1 a thread can loosen the rules for its own tags. That verdict is fixed, so it comes with a warning.
import { join } from 'node:path';
import t from 'tap';
import { policyFiles, sshPerson } from '#support/people.js';
import { plugin, rule } from '#support/plugins.js';
import { Project } from '#support/project.js';
import { dehub, scratch } from '#support/run.js';
import { startServer } from '#support/server.js';
import { admit, twoOnMain } from '#support/verdicts.js';
import { read } from '../../server/web/fixture.js';

const [alice, bob] = [sshPerson('alice'), sshPerson('bob')];
const by = [alice, bob];
const tagsBy = (count) =>
  rule('allow', '{type: tag, pattern: "*"}', `{type: signature, any_account: true, count: ${count}}`);
const failing = rule('deny', '{type: tag, pattern: "odd"}', plugin('fails'));
const FAILS = { '.dehub/plugins/fails.js': 'export default () => { throw new Error("no"); };' };

const project = new Project();
const rules = `${failing}${tagsBy(2)}${twoOnMain}`;
const main = project.change(undefined, { files: { ...policyFiles(by, rules), ...FAILS }, by });
const next = project.change(main, { files: policyFiles(by, tagsBy(1)), by: [alice] });
const tag = (name, signers) => ({ [`refs/tags/${name}`]: project.tag(name, next, { branch: 'next', by: signers }) });
const warned = (text) => [...text.matchAll(/The tag (\w+) is not on main/g)].map(([, name]) => name).sort();

t.test("a tag that main's rules would not allow, or cannot judge, verifies with a warning everywhere", async (t) => {
  project.setRefs({ main, next });
  t.equal(await admit(project, tag('lone', [alice])), 'policy-superseded');
  project.setRefs({ ...tag('lone', [alice]), ...tag('both', by), ...tag('odd', by) });
  const cwd = project.dir;
  for (const round of ['fresh', 'from the last answer']) {
    const { status, stdout, stderr } = await dehub(['verify', '--all'], { cwd });
    t.same([status, warned(stderr)], [0, ['lone', 'odd']], round);
    t.match(stdout, 'verified tag lone');
  }
  const { refs, warnings } = JSON.parse((await dehub(['verify', '--json', 'odd'], { cwd })).stdout);
  t.match(refs, [{ status: 'verified', warning: /could not judge it \[plugin-failed\]/ }]);
  t.match(warnings, [refs[0].warning, /today's main would not allow it. The plugin .* threw/]);

  const server = await startServer(t);
  const copy = join(scratch(), 'copy');
  for (const [args, place] of [
    [['clone', cwd, copy]],
    [['fetch'], copy],
    [['pull'], copy],
    [['mirror', cwd, 'copy', '--data', server.data, '--visibility', 'public']],
  ]) {
    const { status, stderr } = await dehub(args, { cwd: place });
    t.same([status, warned(stderr)], [0, ['lone', 'odd']], args[0]);
  }
  t.same(warned((await read(server, '/copy/tags')).text), ['lone', 'odd']);
});
