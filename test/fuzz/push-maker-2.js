// Makes pushes in version 2, with merges, approvals and reviews, and knows by itself what main may never hold.
import assert from 'node:assert/strict';
import { approvalsOnMain, CONFIG, Project2, policyFiles2 } from '#support/project2.js';
import { rewritableMain } from '#support/verdicts.js';
import { quickPerson } from './quick-project.js';

const [alice, bob, carol, stranger] = ['alice', 'bob', 'carol', 'stranger'].map(quickPerson);
const BRANCHES = ['main', 'main', 'draft', 'other', 'reviews/1', 'reviews/2'];
const TAGS = '  - {action: allow, filters: [{type: tag, pattern: "v*"}, {type: signature, any_account: true}]}';

const changedPaths = (before = {}, after = {}) =>
  Object.keys({ ...before, ...after }).filter((path) => before[path] !== after[path]);

export class PushMaker2 {
  /** Commits that no rules could allow, on any line. */
  forged = new Set();
  #random;
  /** By id: { parent, files, members, needsTwo, by, approvals }. `files` is the whole tree. */
  #facts = new Map();
  #mainTips = new Set();
  #prime;

  constructor(random) {
    this.#random = random;
    this.project = new Project2({ format: random.oneIn(4) ? 'sha256' : 'sha1' });
    this.#prime = this.#signed([], this.#policy(), { by: alice, approvals: [alice, bob] });
  }

  #policy() {
    const [members, needsTwo] = [[alice, bob, ...(this.#random.oneIn(2) ? [carol] : [])], this.#random.oneIn(2)];
    const rules = [rewritableMain, TAGS, ...(needsTwo ? [approvalsOnMain(2)] : [])];
    return { files: policyFiles2(members, rules.join('\n')), members, needsTwo };
  }

  #anyCommit() {
    return this.#random.pick([...this.#facts.keys()].slice(-12));
  }

  #signed(parents, { files, ...policy }, options) {
    const before = this.#facts.get(parents[0]);
    const id = this.project.signed(parents, { files, ...options });
    const { by, approvals = [] } = options;
    this.#facts.set(id, {
      ...before,
      ...policy,
      parent: parents[0],
      files: { ...before?.files, ...files },
      by,
      approvals,
    });
    return id;
  }

  #approvals(parent) {
    const random = this.#random;
    if (random.oneIn(4)) return undefined;
    const earlier = () => this.#facts.get(parent).parent ?? parent;
    const odd = (by) =>
      random.pick([
        { by, base: earlier() },
        { by, base: this.#anyCommit() },
        { by, branch: 'draft' },
      ]);
    const people = random.oneIn(4) ? random.list(1, 2, () => random.pick([alice, bob, carol])) : [alice, bob];
    return people.map((by) => (random.oneIn(5) ? odd(by) : by));
  }

  #forgery(parent) {
    const edit = { files: { forged: `${this.#facts.size}` } };
    const id = this.#random.pick([
      () => this.#signed([parent], edit, {}),
      () => this.#signed([parent], edit, { by: alice, how: 'dehub' }),
      () => this.#signed([parent], edit, { by: alice, after: (text) => text.replace('author Test', 'author Best') }),
      () => this.#signed([parent, this.#anyCommit(), this.#prime], edit, { by: alice }),
      () => this.#signed([parent], { files: { [CONFIG]: 'version: 2\naccounts: []' } }, { by: alice }),
    ])();
    this.forged.add(id);
    return id;
  }

  #commit(parent, branch) {
    const random = this.#random;
    if (random.oneIn(12)) return this.#forgery(parent);
    const by = random.oneIn(4) ? random.pick([carol, stranger]) : random.pick([alice, bob]);
    const isTalk = branch.startsWith('reviews/') && !random.oneIn(8);
    if (isTalk && random.oneIn(2)) {
      const id = this.project.comment(parent, { by: [by] });
      this.#facts.set(id, { ...this.#facts.get(parent), parent, by: undefined, approvals: [] });
      return id;
    }
    const file = { files: { [random.pick(['a', 'b/c'])]: `${random.below(3)}` } };
    const edit = isTalk ? {} : random.oneIn(5) ? this.#policy() : file;
    const second = random.oneIn(3) && (random.oneIn(2) ? this.#anyCommit() : this.#commit(this.#anyCommit(), 'side'));
    const parents = second && second !== parent ? [parent, second] : [parent];
    // One description, so that replays come about.
    return this.#signed(parents, edit, { by, approvals: this.#approvals(parent), description: 'Edit' });
  }

  #branchTip(branch, refs) {
    const random = this.#random;
    if (branch in refs && random.oneIn(12)) return null;
    const start = refs[branch] ?? refs.main ?? this.#prime;
    let tip = random.pick([start, start, start, start, this.#anyCommit(), random.pick([...this.#mainTips])]);
    for (let count = random.pick([0, 1, 1, 1, 2]); count > 0; count--) tip = this.#commit(tip, branch);
    return tip;
  }

  #tag(name, refs) {
    const random = this.#random;
    const branch = random.pick(BRANCHES);
    const commit = (random.oneIn(4) ? undefined : refs[branch]) ?? this.#anyCommit();
    if (random.oneIn(2)) return this.project.tag(name, commit, { branch, by: [alice] });
    return this.project.signedTag(name, commit, { by: random.pick([alice, alice, carol, stranger, undefined]) });
  }

  /** `refs` are the remote's, and the result's are as for `setRefs`. */
  next(refs) {
    const random = this.#random;
    this.#mainTips.add(refs.main ?? this.#prime);
    if (!refs.main) return { changes: { main: this.#prime }, pusher: { kind: 'operator' } };
    const changes = {};
    for (const name of new Set(random.list(1, random.pick([1, 1, 3]), () => random.pick([...BRANCHES, 'tag'])))) {
      const tag = `v${random.below(6)}`;
      if (name === 'tag') changes[`refs/tags/${tag}`] = this.#tag(tag, { ...refs, ...changes });
      else changes[name] = this.#branchTip(name, refs);
    }
    if (random.oneIn(10)) changes.main = random.pick([...this.#mainTips]);
    const account = { kind: 'account', account: random.pick([alice, bob, carol]).id };
    const pusher = random.pick([{ kind: 'operator' }, { kind: 'operator' }, account, account, { kind: 'guest' }]);
    return { changes, pusher, mirror: random.oneIn(6) };
  }

  #touched(id) {
    const { parent, files } = this.#facts.get(id);
    return changedPaths(this.#facts.get(parent)?.files, files);
  }

  #isCurrent(id, base) {
    const paths = this.#touched(id);
    for (let at = this.#facts.get(id).parent; at !== base; at = this.#facts.get(at).parent) {
      if (at === undefined || this.#touched(at).some((path) => paths.includes(path))) return false;
    }
    return true;
  }

  /** Fails unless a member signed each commit of this main, with two current approvals where its parent asked for them. */
  checkMain(tip) {
    const outcomes = [];
    for (let id = tip; id !== this.#prime; id = this.#facts.get(id).parent) {
      const { parent, by, approvals } = this.#facts.get(id);
      const { members, needsTwo } = this.#facts.get(parent);
      assert.ok(members.includes(by), `no member signed ${id}`);
      const approvers = approvals
        .map((one) => (one.by ? one : { by: one }))
        .filter(({ branch = 'main', base = parent }) => branch === 'main' && this.#isCurrent(id, base))
        .map((one) => one.by);
      const count = members.filter((member) => approvers.includes(member)).length;
      assert.ok(!needsTwo || count >= 2, `${id} has ${count} of two approvals`);
      if (needsTwo) outcomes.push('approved by two');
    }
    return [...new Set(outcomes)];
  }
}
