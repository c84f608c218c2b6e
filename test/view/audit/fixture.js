// Projects to audit, as bare repositories, which is how a server has them.
import { withRepository } from '#dist/lib/core/store/repository.js';
import { auditOf } from '#dist/lib/view/audit/audit.js';
import { fullRef } from '#support/project.js';
import { approvalsOnMain, CONFIG, fastPerson, Project2 } from '#support/project2.js';

export const [alice, bob, carol, ci, spare] = ['alice', 'bob', 'carol', 'ci', 'spare'].map(fastPerson);

/** Someone who signs with the key of `person`, as the account `id`. */
export const posing = (person, id) => ({
  ...person,
  id,
  sign: (...args) => ({ ...person.sign(...args), account: id }),
});

/** A config with its keys inline. `accounts` gives each id the people whose keys it lists, or whole signifiers. */
export function config(accounts, { rules = approvalsOnMain(2), bots = [], version = 2 } = {}) {
  const signifier = (one) => (one.type ? one : { type: `${one.kind}_public_key`, body: one.publicKey });
  const entries = Object.entries(accounts).map(([id, keys]) => ({
    id,
    signifiers: [keys].flat().map(signifier),
    ...(bots.includes(id) && { meta: { bot: true } }),
  }));
  return { [CONFIG]: `version: ${version}\naccounts: ${JSON.stringify(entries)}\naccess_controls:\n${rules}\n` };
}

/** A project whose main grows by `land`. Its prime commit has `files`, and `founders` approve it. */
export class Audited {
  #serial = 0;

  constructor(files, founders = [alice, bob], options = {}) {
    this.project = new Project2(options);
    this.prime = this.land(founders, files);
  }

  /** A change on top of `parent`. The first of `people` signs it, and all approve it for `branch`. */
  change(parent, people, files = { [`file-${this.#serial++}`]: 'text\n' }, branch = 'main') {
    return this.project.signed(parent, { files, by: people[0], approvals: people.map((by) => ({ by, branch })) });
  }

  land(people, files) {
    return this.moveTo(this.change(this.tip, people, files));
  }

  moveTo(id) {
    this.project.setRefs({ main: id });
    this.tip = id;
    return id;
  }

  tag(name, commit, options) {
    this.project.setRefs({ [`refs/tags/${name}`]: this.project.tag(name, commit, options) });
    return `refs/tags/${name}`;
  }

  /** With the prime commit as the pin, and two people required, unless told otherwise. `id` stands in for the ref's value. */
  audit(name = 'main', { id, ...options } = {}) {
    return withRepository(this.project.dir, async (repository) => {
      const refs = new Map((await repository.listRefs(['refs/'])).map((one) => [one.ref, one.id]));
      const ref = fullRef(name);
      const kind = ref.startsWith('refs/tags/') ? { tag: ref.slice('refs/tags/'.length) } : { branch: name };
      const target = { ref, id: id ?? refs.get(ref), ...kind };
      const tips = async () => [...refs];
      return auditOf(repository, { target, mains: [this.tip], pin: this.prime, require: 2, tips, ...options });
    });
  }
}

export const codes = ({ failures }) => failures.map(({ code }) => code);

/** The signers of a commit or tag, as in "alice ci:bot". */
export const signers = (agreement) =>
  agreement.signers.map(({ account, notCounted }) => [account ?? '?', notCounted].filter(Boolean).join(':')).join(' ');

export const newest = ({ findings }) => signers(findings.commits[0]);
