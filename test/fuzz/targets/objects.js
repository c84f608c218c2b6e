// Commit, tag and tree objects, through the whole verifier. Where it accepts, git must see the same thing.
import assert from 'node:assert/strict';
import { changeFingerprint } from '#dist/lib/core/formats/payload/fingerprint.js';
import { diffTrees } from '#dist/lib/core/store/difference.js';
import { Repository } from '#dist/lib/core/store/repository.js';
import { ProjectView } from '#dist/lib/view/verdicts/project-view.js';
import { policyFiles } from '#support/people.js';
import { twoOnMain } from '#support/verdicts.js';
import { unlessRefused } from '../harness.js';
import { mutate, YAML_WORDS } from '../mutate.js';
import { QuickProject, quickPerson } from '../quick-project.js';

const by = ['alice', 'bob'].map(quickPerson);
const project = new QuickProject();
const rules = twoOnMain.replaceAll('pattern: main', 'pattern: "**"');
const prime = project.change(undefined, { files: { ...policyFiles(by, rules), a: '', 'b/c': '' }, by });
const files = { a: null, 'a/x': '1', 'a.txt': { mode: '100755', content: '2' }, l: { mode: '120000', content: 'a' } };
const tree = project.tree(prime, files);
const change = project.change(prime, { tree, description: 'Change it', by });
const tag = project.tag('v1', change, { description: 'Release it', by });
const primeTree = project.tree(prime);

const HEADER_WORDS = [prime, change, tree, tag].flatMap((id) => [id, id.toUpperCase(), `parent ${id}\n`]);
const words = [...YAML_WORDS, ...HEADER_WORDS, 'encoding UTF-16\n', 'gpgsig a\n b\n', 'type tag\n', '\n\n'];
const mutated = (random, type, id) => project.write(type, mutate(random, project.objects.get(id), { words }));

let opened;

function open() {
  opened ??= ProjectView.open(new Repository(project.dir), change, { cache: false });
  return opened;
}

async function close() {
  await (await opened)?.repository.close();
  opened = undefined;
}

function refusedSoundly({ code, cause }) {
  // The protocol gives this code to a header that git would not write.
  assert.notEqual(code, 'internal-error', cause);
  return 'refused';
}

const signersOf = ({ signatures }) =>
  [...new Set(signatures.map(({ signer }) => signer.account))].filter(Boolean).sort();

export const commits = {
  name: 'commits',
  cost: 6,
  outcomes: ['accepted', 'refused'],
  close,
  async run(random) {
    const id = mutated(random, 'commit', change);
    const verdict = await (await open()).commitVerdict(id, 'main');
    if (verdict.status === 'refused') return refusedSoundly(verdict.refusal);
    assert.deepEqual([`${verdict.commit.text}`, signersOf(verdict)], ['Change it', ['alice', 'bob']]);
    assert.equal(project.git('rev-parse', `${id}^{tree}`, `${id}^@`), `${tree}\n${prime}`);
    return 'accepted';
  },
};

export const tags = {
  name: 'tags',
  cost: 6,
  outcomes: ['accepted', 'refused'],
  close,
  async run(random) {
    const id = mutated(random, 'tag', tag);
    const verdict = await (await open()).tagVerdict('v1', id);
    if (verdict.status === 'refused') return refusedSoundly(verdict.refusal);
    const { branch, description } = verdict.tag.payload;
    assert.deepEqual([branch, `${description}`, signersOf(verdict)], ['main', 'Release it', ['alice', 'bob']]);
    assert.equal(project.git('rev-parse', `${id}^{}`), change);
    return 'accepted';
  },
};

const entryOf = (mode, name, id) => `${mode} ${name}\0${Buffer.from(id, 'hex').toString('latin1')}`;
const TREE_WORDS = [
  ...['40000', '040000', '100664', '160000', '/', '.git', '..'],
  ...['a', 'a.txt', 'b', 'z'].flatMap((name) => [
    entryOf('40000', name, project.emptyTree),
    entryOf('40000', name, tree),
  ]),
];
const signed = project.changeFingerprint(prime, tree, '');

export const trees = {
  name: 'trees',
  cost: 6,
  outcomes: ['read', 'refused'],
  close,
  async run(random) {
    const id = project.write('tree', mutate(random, project.objects.get(tree), { words: TREE_WORDS }));
    const { repository } = await open();
    const codes = ['tree-invalid', 'limit-exceeded', 'history-incomplete'];
    const difference = await unlessRefused(codes, () => diffTrees(repository, primeTree, id));
    if (!difference) return 'refused';
    const fingerprint = changeFingerprint('', difference);
    assert.deepEqual(fingerprint, project.changeFingerprint(prime, id, ''), 'git sees the same files');
    assert.equal(fingerprint.equals(signed), id === tree, 'no other tree fits the signature');
    return 'read';
  },
};
