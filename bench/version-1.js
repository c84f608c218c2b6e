// Writes version 1 histories, in which each commit's message carries its signatures.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { writeMessage } from '#dist/lib/client/sign/write-message.js';
import { changeFingerprint } from '#dist/lib/core/formats/payload/fingerprint.js';

const ZERO = '0'.repeat(40);
const blobId = (content) => createHash('sha1').update(`blob ${content.length}\0`).update(content).digest('hex');
const data = (bytes) => [`data ${Buffer.byteLength(bytes)}\n`, bytes, '\n'];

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

/** Makes main from `commits`, each of which is the files that it writes. */
export async function importVersion1(dir, commits, by) {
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
