// Makes pushes, sound and unsound, onto whatever a remote has accepted so far.
import { anonymously, policyFiles } from '#support/people.js';
import { openComments, rewritableMain, twoOnMain } from '#support/verdicts.js';
import { QuickProject, quickPerson } from './quick-project.js';

const PEOPLE = ['alice', 'bob', 'carol'].map(quickPerson);
const [alice, bob] = PEOPLE;
const THREADS = ['draft', 'locked', 'public/talk'];
const RULES = [
  rewritableMain,
  twoOnMain,
  openComments,
  '  - {action: allow, filters: [{type: tag, pattern: "v*"}, {type: signature, any_account: true}]}',
  '  - {action: deny, filters: [{type: branch, pattern: locked}, {type: payload_type, payload_type: change}]}',
  '  - {action: deny, filters: [{type: files_changed, pattern: "b/**"}, {type: not, filter: {type: branch, pattern: main}}]}',
];

export class PushMaker {
  /** Commits that no rules could allow. */
  forged = new Set();
  #random;
  #commits = [];
  #mainTips = new Set();
  #firstTip;

  constructor(random) {
    this.#random = random;
    this.project = new QuickProject({ format: random.oneIn(4) ? 'sha256' : 'sha1' });
    const old = random.oneIn(3) ? this.project.plain(undefined, { old: '' }) : undefined;
    const description = old ? `Adopt\n\nAdopts: ${old}` : 'Start';
    this.#firstTip = this.project.change(old, { files: this.#policy(), description, by: [alice, bob] });
    // A few sound commits, so that a rewrite has something to drop from the start.
    for (const path of ['b/first', 'second']) {
      this.#mainTips.add(this.#firstTip);
      this.#firstTip = this.project.change(this.#firstTip, { files: { [path]: '' }, by: [alice, bob] });
    }
    this.#commits.push(...this.#mainTips, this.#firstTip, ...(old ? [old] : []));
  }

  #policy() {
    const people = PEOPLE.filter((person) => person === alice || person === bob || this.#random.oneIn(2));
    return policyFiles(people, RULES.filter((rule) => rule === rewritableMain || this.#random.oneIn(2)).join('\n'));
  }

  #signers() {
    if (!this.#random.oneIn(3)) return [alice, bob];
    return this.#random.list(0, 2, () => this.#random.pick([...PEOPLE, anonymously(alice)]));
  }

  #forgery(parent) {
    const [{ project }, by, files] = [this, [alice, bob], { forged: `${this.#commits.length}` }];
    const id = this.#random.pick([
      () => project.plain(parent, files),
      () => project.comment(parent, { files, by }),
      () => project.change(parent, { files, by: [alice, { sign: () => bob.sign(Buffer.alloc(33)) }] }),
      () => project.change(parent, { files: { '.dehub/config.yml': 'accounts: []' }, by }),
      () => project.change(parent, { files, by, edit: (fields) => ({ ...fields, description: 'Other' }) }),
    ])();
    this.forged.add(id);
    return id;
  }

  #commit(parent, branch) {
    const [random, { project }, by] = [this.#random, this, this.#signers()];
    if (random.oneIn(12)) return this.#forgery(parent);
    if (random.oneIn(branch === 'main' ? 12 : 2)) return project.comment(parent, { by });
    if (random.oneIn(4)) return project.change(parent, { files: this.#policy(), by });
    // So few files and one description, so that replays come about.
    return project.change(parent, {
      files: { [random.pick(['a', 'b/c'])]: random.pick(['1', null]) },
      description: 'Edit',
      by,
    });
  }

  #branchTip(branch, refs) {
    const random = this.#random;
    if (branch in refs && random.oneIn(10)) return null;
    const start = refs[branch] ?? refs.main ?? this.#firstTip;
    let tip = random.pick([start, start, start, random.pick(this.#commits), random.pick([...this.#mainTips])]);
    for (let count = random.pick([0, 1, 1, 2]); count > 0; count--) {
      tip = this.#commit(tip, branch);
      this.#commits.push(tip);
    }
    return tip;
  }

  #tag(name, refs) {
    const random = this.#random;
    const branch = random.pick(['main', 'main', ...THREADS]);
    const commit = (random.oneIn(3) ? undefined : refs[branch]) ?? random.pick(this.#commits);
    if (random.oneIn(8)) return commit;
    if (!random.oneIn(8)) return this.project.tag(name, commit, { branch, by: this.#signers() });
    return this.project.tag(`${name}-other`, commit, { branch, by: [alice, bob] });
  }

  /** `refs` are the remote's, and the result's are as for `setRefs`. */
  next(refs) {
    const random = this.#random;
    const names = random.list(1, random.pick([1, 1, 3]), () => random.pick(['main', 'main', ...THREADS, 'tag']));
    const changes = {};
    this.#mainTips.add(refs.main ?? this.#firstTip);
    for (const name of new Set(refs.main ? names : ['main', ...names])) {
      const tag = `v${random.below(6)}`;
      if (name === 'tag') changes[`refs/tags/${tag}`] = this.#tag(tag, { ...refs, ...changes });
      else changes[name] = this.#branchTip(name, refs);
    }
    // Winding main back is what can harm refs that were accepted earlier, so it is tried often.
    if (random.oneIn(6)) changes.main = random.pick([...this.#mainTips]);
    const account = { kind: 'account', account: random.pick(PEOPLE).id };
    const pusher = random.pick([{ kind: 'operator' }, { kind: 'operator' }, account, account, { kind: 'guest' }]);
    return { changes, pusher, mirror: random.oneIn(6) };
  }
}
