// A history of version 2 with one of everything that is shown differently.
import { fastPerson, Project2, policyFiles2 } from '#support/project2.js';

export const [alice, bob, carol, mallory] = ['alice', 'bob', 'carol', 'mallory'].map(fastPerson);
export const RULES = '  - action: allow\n    filters: [{type: approval, any_account: true, count: 1}]\n';

export function variedHistory() {
  const project = new Project2();
  const add = (parents, description, by, more) =>
    project.signed(parents, { files: { [description]: 'text\n' }, description, by, ...more });
  const root = project.plain(undefined, { 'README.md': '# Old\n' }, 'Start\n');
  const oldSide = project.plain(root, { side: '' }, 'An old side line\n');
  const old = project.commit([project.plain(root, { old: '' }), oldSide], project.tree(root), 'An old merge\n');
  const keeps = { stable: old, 'refs/tags/v0': old };
  const files = policyFiles2([alice, bob, carol], RULES);
  const prime = project.adopt(root, { keeps, files, by: alice, approvals: [{ by: alice, base: project.zero }] });
  const approvals = [alice, { by: carol, branch: 'release' }];
  const landed = add(prime, 'Raise the upload limit', bob, { approvals });
  const inner = add(prime, 'Parse dates', carol);
  const posing = add(prime, 'List another key', bob, {
    files: policyFiles2([{ ...mallory, id: 'alice' }, bob, carol]),
  });
  const posed = add(posing, 'Pose as alice', mallory);
  const nested = add([posed, inner], 'Merge the parser', bob);
  const merge = add([landed, nested], 'Merge the importer', alice);
  let long = merge;
  for (let at = 1; at <= 7; at++) long = add(long, `Step ${at}`, bob);
  const main = add([merge, long], 'Merge the steps', carol);
  const refs = { main, ...keeps, 'refs/tags/v1': project.signedTag('v1', main, { by: alice }) };
  return { project, refs, add, prime, old, oldSide, landed, inner, posed, nested, merge, long, main };
}
