// What version 2 reads: headers, approvals, armor, and the commits and tags that git signs.
import assert from 'node:assert/strict';
import { FAILSAFE_SCHEMA, load } from 'js-yaml';
import { writeApprovals } from '#dist/lib/client/sign/write-message.js';
import { DehubError } from '#dist/lib/core/errors.js';
import { readApprovals } from '#dist/lib/core/formats/payload/read.js';
import { readArmor, writeArmor } from '#dist/lib/core/keys/armor.js';
import { headersOf } from '#dist/lib/core/store/headers.js';
import { Repository } from '#dist/lib/core/store/repository.js';
import { ProjectView } from '#dist/lib/view/verdicts/project-view.js';
import { armored } from '#support/pgp.js';
import { approval, credentialList, gitSignature, Project2, policyFiles2 } from '#support/project2.js';
import { assertNoCrashIn, unlessRefused } from '../harness.js';
import { mutate, YAML_WORDS } from '../mutate.js';
import { quickPerson } from '../quick-project.js';

const [alice, bob] = ['alice', 'bob'].map(quickPerson);
const ARMOR_WORDS = [
  ...['PGP SIGNATURE', 'SSH SIGNATURE', 'PGP MESSAGE'].flatMap((name) =>
    ['BEGIN', 'END'].map((edge) => `-----${edge} ${name}-----\n`),
  ),
  ...['Comment: x\n', '=AAAA\n', '=', '\t'],
];
const HEADER_WORDS = ['gpgsig ', 'gpgsig-sha256 x\n', 'dehub-approvals []\n', 'encoding UTF-16\n', '\n ', '\n\n'];

/** Signed objects to damage, each with its bytes in latin1. */
function samplesIn(format) {
  const project = new Project2({ format });
  const texts = new Map();
  const make = (how, ...args) => {
    let made;
    const id = project[how](...args.slice(0, -1), { by: alice, ...args.at(-1), after: (text) => (made = text) });
    texts.set(id, made);
    return id;
  };
  const prime = make('signed', undefined, { files: policyFiles2([alice, bob]) });
  const main = make('signed', prime, { files: { a: '' }, description: 'Grüße\n\nA body.' });
  const side = make('signed', prime, { files: { b: '' } });
  const commits = [main, make('signed', main, { files: { c: '' }, approvals: [alice, bob] })];
  commits.push(make('signed', [main, side], { files: { b: '' } }));
  const tag = make('signedTag', 'v1', main, { text: 'Release\n\nNotes.\n' });
  const ids = [prime, main, side, tag].flatMap((id) => [id, `parent ${id}\n`]);
  return { project, main, commits, tag, texts, words: [...ARMOR_WORDS, ...HEADER_WORDS, ...ids] };
}
const SAMPLES = ['sha1', 'sha256'].map(samplesIn);

const views = new Map();

function viewOf({ project, main }) {
  if (!views.has(project)) views.set(project, ProjectView.open(new Repository(project.dir), main, { cache: false }));
  return views.get(project);
}

async function close() {
  for (const view of views.values()) await (await view).repository.close();
  views.clear();
}

/** Whatever is accepted has, outside its armor, the very bytes that were signed, and inside it the same signature. */
function signedObjects(name, type, armorIn, pick, judge) {
  const parts = (text) => {
    const [armor] = armorIn.exec(text);
    return [text.replace(armor, ''), armor.replace(/^.*|-----END.*|\s/g, '')];
  };
  return {
    name,
    cost: 6,
    leastCases: 1000,
    outcomes: ['accepted', 'signature-invalid', 'signature-missing'],
    close,
    async run(random) {
      const sample = random.pick(SAMPLES);
      const original = sample.texts.get(pick(random, sample));
      const donors = [...sample.texts.values()].map((text) => Buffer.from(text, 'latin1'));
      const bytes = mutate(random, Buffer.from(original, 'latin1'), { donors, words: sample.words });
      const text = bytes.toString('latin1');
      const { status, refusal } = await judge(await viewOf(sample), sample.project.write(type, bytes));
      if (text === original) assert.equal(status, 'verified');
      if (refusal) assertNoCrashIn(refusal.cause);
      if (status !== 'verified') return refusal.code;
      const [[signed, signature], made] = [parts(text), [...sample.texts.values()].filter((one) => armorIn.test(one))];
      // An edit can turn one sample into another.
      const source = made.map(parts).find(([other]) => other === signed);
      assert.ok(source, 'nobody signed these bytes');
      assert.deepEqual(Buffer.from(signature, 'base64'), Buffer.from(source[1], 'base64'));
      return 'accepted';
    },
  };
}

export const signedCommits = signedObjects(
  'signed-commits',
  'commit',
  /(?<=\n)gpgsig[^\n]*\n(?: [^\n]*\n)*/,
  (random, { commits }) => random.pick(commits),
  (view, id) => view.commitVerdict(id, 'topic'),
);

export const signedTags = signedObjects(
  'signed-tags',
  'tag',
  /(?<=\n)-----BEGIN.*?\n-----END SSH SIGNATURE-----\s*$/s,
  (_, { tag }) => tag,
  (view, id) => view.tagVerdict('v1', id),
);

const HEADERS = [...SAMPLES[0].texts.values()].map((text) => text.slice(0, text.indexOf('\n\n') + 2));

export const headers = {
  name: 'headers',
  cost: 1,
  outcomes: ['continued', 'single lines'],
  run(random) {
    const header = mutate(random, random.pick(HEADERS), { donors: HEADERS, words: HEADER_WORDS });
    const text = header.toString('latin1');
    const expected = [];
    for (const line of text.split('\n')) {
      if (line === '') break;
      if (line.startsWith(' ') && expected.length > 0) expected.at(-1).push(line);
      else expected.push([line]);
    }
    const found = headersOf({ header });
    assert.deepEqual(
      found.map(({ name, start, end }) => [name, text.slice(start, end).replace(/\n$/, '')]),
      expected.map((lines) => [lines[0].split(' ')[0], lines.join('\n')]),
    );
    for (const [at, [first, ...rest]] of expected.entries()) {
      const value = [first, ...rest].map((line) => line.slice(line.indexOf(' ') + 1)).join('\n');
      if (first.includes(' ')) assert.equal(found[at].value, value);
    }
    return expected.some((lines) => lines.length > 1) ? 'continued' : 'single lines';
  },
};

const base = '0123456789'.repeat(4);
const given = [alice, bob].map((person) => approval(person, Buffer.alloc(33), { base }));
const APPROVALS = [
  credentialList(given),
  JSON.stringify(given),
  credentialList([{ type: 'plugin_signature', body: 'AAAA', account: '007', branch: 'né: x', base }]),
  `- type: pgp_signature\n  pub_key_id: 12E4\n  body: AAAA\n  pub_key_body: |\n    key\n  branch: a/b\n  base: ${base}`,
].map((text) => text.trimEnd());

export const approvals = {
  name: 'approvals',
  cost: 1,
  outcomes: ['read', 'refused'],
  async run(random) {
    const value = mutate(random, random.pick(APPROVALS), { donors: APPROVALS, words: YAML_WORDS });
    const read = await unlessRefused(['payload-invalid', 'limit-exceeded'], () => readApprovals(value, 40));
    if (!read) return 'refused';
    assert.deepEqual(readApprovals(Buffer.from(writeApprovals(read)), 40), read, 'written again, it means the same');
    // js-yaml's plainest reading has no bytes, and no keys but text.
    const plainly = await Promise.resolve()
      .then(() => load(`${value}\n`, { schema: FAILSAFE_SCHEMA }))
      .catch((error) => assert.match(error.message, /binary|key/));
    if (!plainly) return 'read';
    assert.deepEqual(
      read.map(({ body, scope }) => [body, scope.base, scope.branch]),
      plainly.map(({ body, base, branch }) => [body, base, Buffer.from(branch)]),
    );
    return 'read';
  },
};

const ARMORS = [
  gitSignature(alice, Buffer.from('x')),
  armored(Buffer.alloc(119, 'signature'), 'SIGNATURE').replace('\n\n', '\nVersion: 1\n\n'),
  writeArmor({ kind: 'pgp', body: Buffer.alloc(96, 'other') }),
];

export const armors = {
  name: 'armors',
  cost: 1,
  outcomes: ['read', 'refused'],
  run(random) {
    const text = mutate(random, random.pick(ARMORS), { donors: ARMORS, words: ARMOR_WORDS }).toString('latin1');
    let read;
    try {
      read = readArmor(text);
    } catch (error) {
      if (error instanceof DehubError && error.code === 'signature-invalid') return 'refused';
      throw error;
    }
    const label = `${read.kind.toUpperCase()} SIGNATURE-----`;
    const lines = text.split('\n').map((line) => line.replace(/[ \t\r]+$/, ''));
    const [first, ...inside] = lines.filter(Boolean);
    assert.deepEqual([lines[0], first, inside.pop()], [`-----BEGIN ${label}`, lines[0], `-----END ${label}`]);
    const base64 = inside.filter((line) => read.kind === 'ssh' || !/:|^=.{4}$/.test(line)).join('');
    assert.match(base64, /^[A-Za-z0-9+/=\r]+$/);
    assert.deepEqual(Buffer.from(base64, 'base64'), read.body);
    assert.deepEqual(readArmor(writeArmor(read)), read);
    return 'read';
  },
};
