// A project with a past, on a host that checks nothing.
import { join } from 'node:path';
import { rule } from '#support/plugins.js';
import { approvalsOnMain, fastPerson, Project2, policyFiles2 } from '#support/project2.js';
import { dehub, run, scratch } from '#support/run.js';

export const [alice, bob, carol, dan] = ['alice', 'bob', 'carol', 'dan'].map(fastPerson);
export const two = [alice, bob];
export const tagsBy = (pattern, count) =>
  rule('allow', `{type: tag, pattern: "${pattern}"}`, `{type: signature, any_account: true, count: ${count}}`);
export const RULES = `${tagsBy('nightly', 1)}${tagsBy('v*', 2)}${approvalsOnMain()}\n`;
const RELEASES = rule(
  'deny',
  '{type: branch, pattern: "release/*"}',
  '{type: not, filter: {type: approval, any_account: true, count: 2}}',
);

/** alice adopts an old history and adds the team. Later dan leaves, and release lines come to need two. */
export function story() {
  const project = new Project2();
  const holed = project.plain(undefined, { file: 'with the hole' });
  const old = project.plain(holed, { file: 'mended' });
  const keeps = { 'refs/tags/v0': old, legacy: project.plain(holed, { other: 'x' }) };
  const prime = project.adopt(old, { keeps, files: policyFiles2([alice]), by: alice });
  const team = project.signed(prime, { files: policyFiles2([...two, carol, dan], RULES), by: alice });
  const land = (parents, more) => project.signed(parents, { by: alice, approvals: two, ...more });
  const pin = land(team, { files: policyFiles2([...two, carol], RELEASES + RULES) });
  const main = land(pin, { files: { file: 'new' } });
  project.setRefs({ main, ...keeps });
  const tag = (name, commit, by, branch) => ({ [`refs/tags/${name}`]: project.tag(name, commit, { by, branch }) });
  const verify = (...args) => dehub(['verify', ...args], { cwd: project.dir });
  return { project, holed, old, prime, team, pin, main, land, tag, verify };
}

export async function cloneOf(address, ...args) {
  const cwd = join(scratch(), 'clone');
  return { cwd, ...(await dehub(['clone', address, cwd, ...args])) };
}
export const has = async (cwd, ref) =>
  (await run('git', ['rev-parse', '--quiet', '--verify', ref], { cwd })).status === 0;
