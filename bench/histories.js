// The repositories that the benchmark reads. They take minutes to make, so they are kept in .bench/ until deleted.
import { createHash, randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { LongHistory } from '#support/long-history.js';
import { policyFiles } from '#support/people.js';
import { policyFiles2 } from '#support/project2.js';
import { ed25519Signer, rsaSigner } from '#support/quick-signers.js';
import { git, scratch } from '#support/run.js';
import { importVersion1 } from './version-1.js';

const KEPT = fileURLToPath(new URL('../.bench', import.meta.url));
const FILES = 2000;
/** So many commits are held in memory before they are written out. */
const BATCH = 20_000;
/** Commits beyond a history's nominal length, to push one at a time. */
export const SPARE = 100;

const rules = (filter) => `  - action: deny
    filters:
      - {type: files_changed, patterns: [".dehub/**", "**.key"]}
      - {type: not, filter: {type: signature, account_ids: [alice]}}
  - action: deny
    filters:
      - {type: files_changed, pattern: "src/area0/**"}
      - {type: not, filter: {type: signature, account_ids: [alice, bob]}}
  - action: allow
    filters:
      - {type: branch, pattern: main}
      - {type: payload_type, payload_type: change}
      - ${filter}
  - action: deny
    filters: [{type: branch, pattern: main}]`;
const ONE_SIGNATURE = rules('{type: signature, any_account: true, count: 1}');
const TWO_APPROVALS = rules('{type: approval, any_account: true, count: 2}');

const pathOf = (file) => `src/area${Math.floor(file / 200)}/module${Math.floor(file / 20) % 10}/file${file % 20}.txt`;
const everyFile = () => Object.fromEntries(Array.from({ length: FILES }, (_, file) => [pathOf(file), `${file}\n`]));

function threeFiles(number) {
  const random = createHash('sha1').update(`${number}`).digest();
  const files = new Set();
  for (let at = 0; files.size < 3; at += 2) files.add(random.readUInt16BE(at) % FILES);
  return Object.fromEntries([...files].map((file) => [pathOf(file), `file ${file}, as of commit ${number}\n`]));
}

const team = (makeSigner) => Promise.all(['alice', 'bob', 'carol'].map((id) => makeSigner(id)));

/** dehub's policy, and the one in which sq-git finds the same PGP keys. */
function policies(people, accessControls) {
  const grants = people
    .filter(({ kind }) => kind === 'pgp')
    .map(({ id, publicKey }) => `\n[authorization.${id}]\nsign_commit = true\nkeyring = """\n${publicKey}"""\n`);
  const forSequoia = { 'openpgp-policy.toml': `version = 0\ncommit_goodlist = []\n${grants.join('')}` };
  return { ...policyFiles2(people, accessControls), ...(grants.length > 0 && forSequoia) };
}

/** A bare repository that `fill` makes once. It is packed as `git gc` would pack it, unless `deltas` is false. */
export async function kept(name, fill, { deltas = true } = {}) {
  const [dir, draft] = [join(KEPT, `${name}.git`), join(KEPT, `${name}.draft`)];
  if (existsSync(dir)) return dir;
  console.error(`Generating ${name} (once)…`);
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { recursive: true });
  git(draft, 'init', '--quiet', '--bare', '--initial-branch=main');
  await fill(draft);
  if (deltas) git(draft, 'repack', '-adFq');
  renameSync(draft, dir);
  return dir;
}

function straight(name, length, makeSigner, { approved = false } = {}) {
  return kept(name, async (dir) => {
    const people = await team(makeSigner);
    const signers = { by: people[0], approvers: approved ? people.slice(0, 2) : [] };
    const history = new LongHistory();
    const policy = policies(people, approved ? TWO_APPROVALS : ONE_SIGNATURE);
    let tip = await history.commit([], { ...policy, ...everyFile() }, signers);
    for (let number = 1; number < length; number++) {
      if (number % BATCH === 0) history.save(dir, tip);
      tip = await history.commit([tip], threeFiles(number), signers);
    }
    history.save(dir, tip);
  });
}

/** Each commit changes one file, and git looks for no deltas, which would take it an hour. */
async function million(dir) {
  const people = await team(ed25519Signer);
  const [history, signers] = [new LongHistory(), { by: people[0] }];
  let tip = await history.commit([], { ...policies(people, ONE_SIGNATURE), ...everyFile() }, signers);
  for (let number = 1; number < 1_000_000; number++) {
    if (number % (5 * BATCH) === 0) history.save(dir, tip);
    tip = await history.commit([tip], { [pathOf((number * 769) % FILES)]: `as of commit ${number}\n` }, signers);
  }
  history.save(dir, tip);
}

/** Of every five commits, three are on a side line, one is on main meanwhile, and one merges the two. */
async function withMerges(dir) {
  const people = await team(rsaSigner);
  const history = new LongHistory();
  const commit = (parents, files) => history.commit(parents, files, { by: people[0] });
  let main = await commit([], { ...policies(people, ONE_SIGNATURE), ...everyFile() });
  for (let number = 1; number < 5; number++) main = await commit([main], threeFiles(number));
  for (let number = 5; number < 10_000; number += 5) {
    const edits = [0, 1, 2].map((step) => threeFiles(number + step));
    let side = main;
    for (const files of edits) side = await commit([side], files);
    main = await commit([await commit([main], threeFiles(number + 3)), side], Object.assign({}, ...edits));
  }
  history.save(dir, main);
}

/** 6,000 unsigned commits, and the prime commit on top. */
async function adopted(dir) {
  const people = await team(rsaSigner);
  const history = new LongHistory();
  let tip = await history.commit([], everyFile(), {});
  for (let number = 1; number < 6000; number++) tip = await history.commit([tip], threeFiles(number), {});
  history.save(
    dir,
    await history.commit([tip], policies(people, ONE_SIGNATURE), { by: people[0], note: `Adopts: ${tip.id}` }),
  );
}

async function version1(dir) {
  const people = await team(rsaSigner);
  const later = Array.from({ length: 9999 }, (_, at) => threeFiles(at + 1));
  await importVersion1(dir, [{ ...policyFiles(people, ONE_SIGNATURE), ...everyFile() }, ...later], people.slice(0, 1));
}

async function heavy(dir) {
  const by = ed25519Signer('alice');
  const history = new LongHistory();
  let tip = await history.commit([], policyFiles2([by]), { by });
  for (let number = 0; number < 200; number++) {
    tip = await history.commit([tip], { [`blob${number}`]: randomBytes(1_000_000) }, { by });
  }
  history.save(dir, tip);
}

/** Each gives the folder of a repository. They are of version 2, and signed with RSA-3072, unless the name says more. */
export const histories = {
  short: () => straight('v2-rsa-200', 200, rsaSigner),
  toPush: () => straight('v2-rsa-100-and-spare', 100 + SPARE, rsaSigner),
  rsa: () => straight('v2-rsa-10000', 10_000, rsaSigner),
  ssh: () => straight('v2-ssh-10000', 10_000, ed25519Signer),
  approved: () => straight('v2-approved-10000', 10_000, rsaSigner, { approved: true }),
  merges: () => kept('v2-merges-10000', withMerges),
  adopted: () => kept('v2-adopted-6000', adopted),
  version1: () => kept('v1-rsa-10000', version1),
  heavy: () => kept('v2-200-megabytes', heavy),
  long: () => straight('v2-rsa-100000', 100_000 + SPARE, rsaSigner),
  sshMillion: () => kept('v2-ssh-1000000', million, { deltas: false }),
};

/** The commits of main's first-parent line, oldest first. */
export const commitsOf = (dir) => git(dir, 'rev-list', '--first-parent', '--reverse', 'main').split('\n');

/** A copy of a repository in which main is an unsigned commit on top of `parent`. Every contestant must refuse it. */
export function withUnsignedCommit(dir, parent = 'main') {
  const copy = scratch('unsigned');
  git(copy, 'clone', '--quiet', '--bare', dir, '.');
  git(
    copy,
    'update-ref',
    'refs/heads/main',
    git(copy, 'commit-tree', '-p', parent, '-m', 'Unsigned', `${parent}^{tree}`),
  );
  return copy;
}
