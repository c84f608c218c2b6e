// Made-up folders for property tests. A folder maps names to folders and files, and a file is [mode, id].
import fc from 'fast-check';
import { writeTrees } from '#support/objects.js';

/** Names that sort around the slash, one that is not UTF-8, and one with a line break. Each character is a byte. */
const name = fc.constantFrom('a', 'a.b', 'a-', 'a0', 'B', '\xff', '\xc3\xa9', 'x\ny');

/** Folders up to three deep, whose files are these blobs. */
export function foldersOf(blobs) {
  const files = ['100644', '100755', '120000'].flatMap((mode) => blobs.map((id) => [mode, id]));
  const file = fc.constantFrom(...files, ['160000', '1'.repeat(blobs[0].length)]);
  const folder = (depth) =>
    fc.dictionary(name, depth === 0 ? file : fc.oneof(file, folder(depth - 1)), { minKeys: 1, maxKeys: 4 });
  return folder(2);
}

function filesIn(folder, prefix = '') {
  return Object.entries(folder).flatMap(([name, entry]) =>
    Array.isArray(entry) ? [[prefix + name, { mode: entry[0], id: entry[1] }]] : filesIn(entry, `${prefix}${name}/`),
  );
}

/** Gives the id of the folder's tree. */
export const writeFolder = (project, folder) =>
  writeTrees(new Map(filesIn(folder)), (bytes) => project.write('tree', bytes));
