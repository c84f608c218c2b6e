import { createHash, type Hash } from 'node:crypto';
import type { Difference } from '../git/difference.js';

export const FINGERPRINT_BYTES = 33;

// Hashing is synchronous, so one buffer serves every call. A file's record is always far smaller than the margin.
const records = Buffer.allocUnsafe(128 * 1024);
const MARGIN = 8 * 1024;

function writeUvarint(value: number, start: number): number {
  let rest = value;
  let at = start;
  for (; rest >= 0x80; rest >>>= 7) records[at++] = (rest & 0x7f) | 0x80;
  records[at] = rest;
  return at + 1;
}

function addText(hash: Hash, text: string | Uint8Array): Hash {
  return hash.update(records.subarray(0, writeUvarint(Buffer.byteLength(text), 0))).update(text);
}

function finish(version: number, hash: Hash): Buffer {
  return Buffer.from(`0${version}${hash.digest('hex')}`, 'hex');
}

export function commentFingerprint(comment: string | Uint8Array): Buffer {
  return finish(0, addText(createHash('sha256'), comment));
}

export function changeFingerprint(description: string | Uint8Array, files: Difference): Buffer {
  const hash = addText(createHash('sha256'), description);
  let at = writeUvarint(files.count, 0);
  for (const { path, oldMode, oldId, newMode, newId } of files.raw()) {
    at = writeUvarint(path.length, at);
    at += records.write(path, at, 'latin1');
    at = records.writeUInt32LE(oldMode, at);
    at += records.write(oldId, at, 'hex');
    at = records.writeUInt32LE(newMode, at);
    at += records.write(newId, at, 'hex');
    if (at > records.length - MARGIN) {
      hash.update(records.subarray(0, at));
      at = 0;
    }
  }
  return finish(0, hash.update(records.subarray(0, at)));
}

export function tagFingerprint(name: string, branch: string, commit: string, description: string | Uint8Array): Buffer {
  const hash = createHash('sha256');
  for (const text of ['tag', name, branch]) addText(hash, text);
  return finish(1, addText(hash.update(commit, 'hex'), description));
}
