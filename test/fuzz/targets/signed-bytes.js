// Changing any signed byte is refused, whether the fingerprint is left as it was or is made to fit.
import assert from 'node:assert/strict';
import { Repository } from '#dist/lib/core/store/repository.js';
import { admitPush } from '#dist/lib/view/admit.js';
import { verifyHistory } from '#dist/lib/view/verdicts/verify.js';
import { policyFiles } from '#support/people.js';
import { QuickProject, quickPerson } from '../quick-project.js';

const people = ['alice', 'bob'].map(quickPerson);
const rules = '  - {action: allow, filters: [{type: signature, any_account: true}]}';
const [project, base] = [new QuickProject(), { kept: 'a', edited: 'b', 'folder/gone': 'c' }];
const prime = project.change(undefined, { files: { ...policyFiles(people, rules), ...base }, by: people });
const main = project.change(prime, { files: { later: '' }, by: people });
project.setRefs({ main });
let repository;

const LETTERS = [...'abcxyzABC019_é😀'];
const word = (random) => random.list(1, 12, () => random.pick(LETTERS)).join('');
const prose = (random) => random.list(1, 30, () => random.pick([word(random), ' ', '\n', '\r', '\t', '#'])).join('');

function withOtherLetter(random, text, letters = LETTERS) {
  const all = [...text];
  const at = random.below(all.length);
  const other = random.pick(letters.filter((letter) => letter !== all[at]));
  return all.with(at, random.pick([other, all[at] + other])).join('');
}
const otherProse = (random, text) => withOtherLetter(random, text, [...LETTERS, ' ', '\n', '\r', '\0']);

function withOtherBit(random, base64) {
  const bytes = Buffer.from(base64, 'base64');
  bytes[random.below(bytes.length)] ^= 1 << random.below(8);
  return bytes.toString('base64');
}

/** For each kind of object: its signed parts, another value for each, and how it is made. */
const KINDS = {
  change: (random) => ({
    parts: {
      description: prose(random),
      folder: word(random),
      name: word(random),
      content: prose(random),
      mode: '100644',
      others: {},
    },
    others: ({ description, folder, name, content }) => ({
      description: otherProse(random, description),
      folder: withOtherLetter(random, folder),
      name: withOtherLetter(random, name),
      content: otherProse(random, content),
      mode: random.pick(['100755', '120000']),
      others: random.pick([{ kept: null }, { kept: 'A' }, { 'one more': '' }, { edited: 'b' }, { 'folder/gone': 'c' }]),
    }),
    make({ description, folder, name, content, mode, others }, signing) {
      const files = { [`${folder}/${name}`]: { mode, content }, edited: 'B', 'folder/gone': null, ...others };
      return { ref: 'refs/heads/main', branch: 'main', id: project.change(main, { files, description, ...signing }) };
    },
  }),
  comment: (random) => ({
    parts: { comment: prose(random) },
    others: ({ comment }) => ({ comment: otherProse(random, comment) }),
    make: (parts, signing) => ({
      ref: 'refs/heads/talk',
      branch: 'talk',
      id: project.comment(main, { ...parts, ...signing }),
    }),
  }),
  tag: (random) => ({
    parts: { name: word(random), commit: main, branch: 'main', description: prose(random) },
    others: ({ name, description }) => ({
      name: withOtherLetter(random, name),
      commit: prime,
      branch: withOtherLetter(random, 'main'),
      description: otherProse(random, description),
    }),
    make: ({ name, commit, ...parts }, signing) => ({
      ref: `refs/tags/${name}`,
      tag: name,
      id: project.tag(name, commit, { ...parts, ...signing }),
    }),
  }),
};

/** Admission and history must agree. */
async function verdictOn(target) {
  repository ??= new Repository(project.dir);
  const oldId = target.branch === 'main' ? main : '0'.repeat(40);
  const updates = [{ ref: target.ref, oldId, newId: target.id }];
  const admission = await admitPush(repository, { updates, pusher: { kind: 'operator' } });
  const { refs } = await verifyHistory(repository, { mains: [main], targets: [target] });
  assert.equal(admission.refusal?.code, refs[0].refusal?.code);
  return admission.refusal?.code ?? 'accepted';
}

export const signedBytes = {
  name: 'signed-bytes',
  cost: 100,
  leastCases: 10,
  outcomes: ['fingerprint-mismatch', 'signature-invalid'],
  async close() {
    await repository?.close();
    repository = undefined;
  },
  async run(random) {
    const { parts, others, make } = KINDS[random.pick(['change', 'change', 'comment', 'tag'])](random);
    let signed;
    const keep = (fields) => {
      signed = fields;
      return fields;
    };
    assert.equal(await verdictOn(make(parts, { by: people, edit: keep })), 'accepted');
    const { fingerprint, credentials } = signed;
    const [name, value] = random.pick(Object.entries(others(parts)));
    const altered = { ...parts, [name]: value };
    const at = random.below(credentials.length);
    const damaged = credentials.with(at, { ...credentials[at], body: withOtherBit(random, credentials[at].body) });
    const forgeries = [
      ['fingerprint-mismatch', altered, { fingerprint, credentials }],
      ['signature-invalid', altered, { credentials }],
      ['fingerprint-mismatch', parts, { fingerprint: withOtherBit(random, fingerprint), credentials }],
      ['signature-invalid', parts, { credentials: damaged }],
    ];
    for (const [code, content, stolen] of forgeries) {
      assert.equal(
        await verdictOn(make(content, { by: [], edit: (fields) => ({ ...fields, ...stolen }) })),
        code,
        name,
      );
    }
    return forgeries.map(([code]) => code);
  },
};
