// Writes git's loose objects directly, because starting git for each one would be most of a test's time.
// A listing maps each file's path to its { mode, id }. Paths are bytes, held as latin1 so that they sort as git's do.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { mustBytes } from './run.js';

/** An object as git hashes it, and its id. */
export function hashed(format, type, content) {
  const object = Buffer.concat([Buffer.from(`${type} ${Buffer.byteLength(content)}\0`), Buffer.from(content)]);
  return { object, id: createHash(format).update(object).digest('hex') };
}

export function writeObject(gitDir, format, type, content = '') {
  const { object, id } = hashed(format, type, content);
  const folder = join(gitDir, 'objects', id.slice(0, 2));
  const path = join(folder, id.slice(2));
  if (!existsSync(path)) {
    mkdirSync(folder, { recursive: true });
    // A git that is running meanwhile must not find half an object.
    const draft = join(folder, 'tmp_obj_test');
    writeFileSync(draft, deflateSync(object, { level: 1 }));
    renameSync(draft, path);
  }
  return id;
}

export function readListing(gitDir, treeish) {
  const lines = mustBytes('git', ['ls-tree', '-r', '-z', treeish], { cwd: gitDir }).toString('latin1');
  const entries = lines.matchAll(/(\d+) \w+ (\w+)\t([^\0]*)\0/g);
  return new Map(Array.from(entries, ([, mode, id, path]) => [path, { mode, id }]));
}

/** The files that git finds changed between two trees: each is { path, old, fresh }, and a side is { mode, id }. */
export function readChanges(gitDir, before, after) {
  const args = ['diff-tree', '-r', '-z', '--no-renames', '--ignore-submodules=none', before, after];
  const lines = mustBytes('git', args, { cwd: gitDir }).toString('latin1');
  return Array.from(
    lines.matchAll(/:(\d+) (\d+) (\w+) (\w+) \w\0([^\0]*)\0/g),
    ([, oldMode, mode, oldId, id, path]) => ({
      path,
      old: { mode: oldMode, id: oldId },
      fresh: { mode, id },
    }),
  );
}

/** As `readChanges`, between two listings, in any order. */
export function changesBetween(before, after, idLength) {
  const absent = { mode: '000000', id: '0'.repeat(idLength) };
  return [...new Set([...before.keys(), ...after.keys()])]
    .map((path) => ({ path, old: before.get(path) ?? absent, fresh: after.get(path) ?? absent }))
    .filter(({ old, fresh }) => old.mode !== fresh.mode || old.id !== fresh.id);
}

/** Adds a file, or removes it if `entry` is undefined. */
export function setFile(listing, name, entry) {
  const path = Buffer.from(name).toString('latin1');
  listing.delete(path);
  if (!entry) return;
  // As in git's index, a new file takes the place of any file where it needs a folder.
  for (let end = path.indexOf('/'); end !== -1; end = path.indexOf('/', end + 1)) listing.delete(path.slice(0, end));
  listing.set(path, entry);
}

/** Gives the id of the root tree. `write` stores one tree's bytes, and gives its id. */
export function writeTrees(listing, write) {
  const entries = [];
  const folders = new Map();
  for (const [path, entry] of listing) {
    const name = path.split('/', 1)[0];
    if (name === path) entries.push({ ...entry, name, order: name });
    else if (listing.has(name)) throw new Error(`${name} is both a file and a folder. Set the files in it to null.`);
    else folders.set(name, (folders.get(name) ?? new Map()).set(path.slice(name.length + 1), entry));
  }
  for (const [name, files] of folders)
    entries.push({ mode: '40000', id: writeTrees(files, write), name, order: `${name}/` });
  entries.sort((left, right) => (left.order < right.order ? -1 : 1));
  return write(
    Buffer.concat(
      entries.flatMap(({ mode, name, id }) => [Buffer.from(`${mode} ${name}\0`, 'latin1'), Buffer.from(id, 'hex')]),
    ),
  );
}
