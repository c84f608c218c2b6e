import { createHash, type Hash } from 'node:crypto';
import type { Difference } from '../../store/difference.js';
import type { ApprovalScope } from './types.js';

export const FINGERPRINT_BYTES = 33;

/** The first byte of what is signed says what it is. */
export const FIRST_BYTE = { changeOrComment: 0, tag: 1, approval: 2 } as const;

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

function finish(firstByte: number, hash: Hash): Buffer {
  return Buffer.from(`0${firstByte}${hash.digest('hex')}`, 'hex');
}

export function commentFingerprint(comment: string | Uint8Array): Buffer {
  return finish(FIRST_BYTE.changeOrComment, addText(createHash('sha256'), comment));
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
  return finish(FIRST_BYTE.changeOrComment, hash.update(records.subarray(0, at)));
}

export function tagFingerprint(name: string, branch: string, commit: string, description: string | Uint8Array): Buffer {
  const hash = createHash('sha256');
  for (const text of ['tag', name, branch]) addText(hash, text);
  return finish(FIRST_BYTE.tag, addText(hash.update(commit, 'hex'), description));
}

/** What an approval signs in place of its change's fingerprint. */
export function approvalFingerprint({ branch, base }: ApprovalScope, change: Uint8Array): Buffer {
  const hash = addText(addText(createHash('sha256'), 'approval'), branch);
  return finish(FIRST_BYTE.approval, hash.update(base, 'hex').update(change));
}
