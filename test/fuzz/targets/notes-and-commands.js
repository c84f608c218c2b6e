// The small texts that reviews, SSH and LFS read from strangers.
import assert from 'node:assert/strict';
import { join, relative } from 'node:path';
import { readPointer } from '#dist/lib/net/lfs-pointer.js';
import { readNote, withoutTrailers, writeNote } from '#dist/lib/view/reviews/format.js';
import { parseCommand } from '#dist/server/git/ssh/command.js';
import { nameFault } from '#dist/server/store/names.js';
import { mutate } from '../mutate.js';

const HASH = 'ab'.repeat(32);
const COMMON = { review: 7, date: '2024-01-02T03:04:05.000Z', text: Buffer.from('Grüße\n\nSigned-off-by: A') };
const NOTES = [
  { kind: 'opening', branch: 'fix/it', onto: 'main' },
  { kind: 'version', opening: HASH, draft: true },
  { kind: 'comment', opening: HASH, commit: HASH, path: 'a\nb', line: 3, replyTo: HASH, requestsChanges: true },
].map((trailers) => writeNote({ ...COMMON, ...trailers }));

export const reviewEntries = {
  name: 'review-entries',
  cost: 1,
  outcomes: ['read', 'no entry'],
  run(random) {
    const words = ['\n\n', 'Dehub-Entry: closed\n', 'Dehub-Later: x\n'];
    const signed = mutate(random, random.pick(NOTES), { donors: NOTES, words });
    const comment = { ...COMMON, kind: 'comment', text: signed };
    assert.deepEqual(readNote(writeNote(comment)), comment, 'what a user wrote is never read as trailers');
    assert.equal(readNote(withoutTrailers(signed)), undefined);
    const note = readNote(signed);
    if (note) assert.deepEqual(readNote(writeNote(note)), note);
    return note ? 'read' : 'no entry';
  },
};

const COMMANDS = ["git-upload-pack '/team/app.git'", 'git receive-pack app', 'git-lfs-authenticate app.git upload'];

export const sshCommands = {
  name: 'ssh-commands',
  cost: 1,
  outcomes: ['refused', 'bad name', 'fetch', 'push', 'lfs'],
  run(random) {
    const words = ['../', "'", '; ls', '$(ls)', '--upload-pack=', ' download', '~'];
    const line = mutate(random, random.pick(COMMANDS), { donors: COMMANDS, words }).toString();
    const { kind = 'refused', name } = parseCommand(line) ?? {};
    if (name === undefined) return kind;
    if (nameFault(name)) return 'bad name';
    assert.equal(kind === 'push', /^git.receive-pack /.test(line));
    assert.match(line, /^[\w./' -]+$/);
    assert.equal(relative('/data', join('/data', name)), name);
    assert.doesNotMatch(name, /^-|(^|\/)\./);
    return kind;
  },
};

const POINTER = `version https://git-lfs.github.com/spec/v1\noid sha256:${HASH}\nsize 12345\n`;

export const lfsPointers = {
  name: 'lfs-pointers',
  cost: 1,
  outcomes: ['read', 'no pointer'],
  run(random) {
    const text = mutate(random, POINTER, { words: ['../', 'size 1\n', '-', 'e9', 'F'] }).toString('latin1');
    const pointer = readPointer(text);
    if (!pointer) return 'no pointer';
    const [, oid, size, ...rest] = text.split('\n');
    assert.deepEqual(
      [oid, BigInt(size.slice('size '.length)), rest],
      [`oid sha256:${pointer.oid}`, BigInt(pointer.size), ['']],
    );
    assert.equal(Buffer.from(pointer.oid, 'hex').toString('hex'), pointer.oid);
    return 'read';
  },
};
