// The repositories that the benchmark reads. They take minutes to make, so they are kept in .bench/ until deleted.
import { spawn } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { changeFingerprint } from '#dist/lib/payload/fingerprint.js';
import { writeMessage } from '#dist/lib/payload/write.js';
import { policyFiles } from '#support/people.js';
import { ed25519Signer, rsaSigner } from '#support/quick-signers.js';
import { git } from '#support/run.js';

const KEPT = fileURLToPath(new URL('../.bench', import.meta.url));
const FILES = 2000;
const ZERO = '0'.repeat(40);
/** Commits beyond a history's nominal length, to push one at a time. */
export const SPARE = 100;

const rules = (count) => `  - action: deny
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
      - {type: signature, any_account: true, count: ${count}}
  - action: deny
    filters: [{type: branch, pattern: main}]`;

const pathOf = (file) => `src/area${Math.floor(file / 200)}/module${Math.floor(file / 20) % 10}/file${file % 20}.txt`;
const blobId = (content) => createHash('sha1').update(`blob ${content.length}\0`).update(content).digest('hex');
const data = (bytes) => [`data ${Buffer.byteLength(bytes)}\n`, bytes, '\n'];

function* edits(length, first) {
  yield { ...first, ...Object.fromEntries(Array.from({ length: FILES }, (_, file) => [pathOf(file), `${file}\n`])) };
  for (let number = 1; number < length; number++) {
    const random = createHash('sha1').update(`${number}`).digest();
    const files = new Set();
    for (let at = 0; files.size < 3; at += 2) files.add(random.readUInt16BE(at) % FILES);
    yield Object.fromEntries([...files].map((file) => [pathOf(file), `file ${file}, as of commit ${number}\n`]));
  }
}

/** One commit of a `git fast-import` stream. `ids` holds each path's blob so far. */
async function importable(number, files, ids, by) {
  const changes = Object.keys(files)
    .sort()
    .map((path) => {
      const [oldId, newId] = [ids.get(path), blobId(files[path])];
      ids.set(path, newId);
      return { path, oldMode: oldId ? 0o100644 : 0, oldId: oldId ?? ZERO, newMode: 0o100644, newId };
    });
  const description = Buffer.from(`Change number ${number}\n\nIt edits a few files, and says here why it does so.`);
  const fingerprint = changeFingerprint(description, { count: changes.length, raw: () => changes });
  const credentials = await Promise.all(by.map((person) => person.sign(fingerprint)));
  return [
    `commit refs/heads/main\ncommitter Bench <bench@example.org> ${1700000000 + number} +0000\n`,
    ...data(writeMessage({ type: 'change', description, fingerprint, credentials })),
    ...changes.flatMap(({ path }) => [`M 100644 inline ${path}\n`, ...data(files[path])]),
  ];
}

async function importInto(dir, commits, by) {
  const importer = spawn('git', ['fast-import', '--quiet'], { cwd: dir, stdio: ['pipe', 'inherit', 'inherit'] });
  const ids = new Map();
  const pending = [];
  const writeNext = async () => {
    const bytes = Buffer.concat((await pending.shift()).map((part) => Buffer.from(part)));
    if (!importer.stdin.write(bytes)) await once(importer.stdin, 'drain');
  };
  let number = 0;
  for (const files of commits) {
    if (pending.push(importable(number++, files, ids, by)) > 32) await writeNext();
  }
  while (pending.length > 0) await writeNext();
  importer.stdin.end();
  if ((await once(importer, 'close'))[0] !== 0) throw new Error('git fast-import failed');
}

/** A bare repository that `fill` makes once. It is packed as `git gc` would pack it. */
async function kept(name, fill) {
  const [dir, draft] = [join(KEPT, `${name}.git`), join(KEPT, 'draft')];
  if (existsSync(dir)) return dir;
  console.error(`Generating ${name} (once)…`);
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { recursive: true });
  git(draft, 'init', '--quiet', '--bare', '--initial-branch=main');
  await fill(draft);
  git(draft, 'repack', '-adfq');
  renameSync(draft, dir);
  return dir;
}

function generated(name, length, makeSigner, signatures) {
  return kept(name, async (dir) => {
    const people = [await makeSigner('alice'), await makeSigner('bob'), await makeSigner('carol')];
    await importInto(dir, edits(length, policyFiles(people, rules(signatures))), people.slice(0, signatures));
  });
}

/** The first `length` commits of the long history, with nothing else in the repository. */
function beginning(name, length) {
  return kept(name, async (dir) => {
    const source = await histories.long();
    git(source, 'push', '--quiet', dir, `main~${100_000 + SPARE - length}:refs/heads/main`);
  });
}

export const histories = {
  long: () => generated('rsa-100000', 100_000 + SPARE, rsaSigner, 1),
  rsa: () => beginning('rsa-10000', 10_000),
  short: () => beginning('rsa-100', 100 + SPARE),
  ed25519: () => generated('ed25519-10000', 10_000, ed25519Signer, 1),
  twoSignatures: () => generated('two-rsa-10000', 10_000, rsaSigner, 2),
  heavy: () =>
    kept('200-megabytes', (dir) => {
      const people = [ed25519Signer('alice')];
      const blobs = Array.from({ length: 200 }, (_, number) => ({ [`blob${number}`]: randomBytes(1_000_000) }));
      return importInto(dir, [policyFiles(people), ...blobs], people);
    }),
};
