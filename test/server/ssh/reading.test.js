// What a client sends over SSH, cut in any way, and the settings for it.
import { createHash } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import t from 'tap';
import { parseCommand } from '#dist/server/git/ssh/command.js';
import { untilPackEnds } from '#dist/server/git/ssh/pack-end.js';
import { PacketReader } from '#dist/server/git/transport/packets.js';
import { readSettings } from '#dist/server/settings.js';
import { packet } from '#support/wire.js';

async function* thenSilence(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  throw new Error('waited for more');
}

t.test('the end of a pack or of a request is found without reading beyond it', async (t) => {
  const parts = fc.array(fc.oneof(fc.constantFrom('', '0000', 'want').map(packet), fc.constant(Buffer.from('0001'))));
  const check = async (packets, size, format) => {
    const request = Buffer.concat([...packets, Buffer.from('0000')]);
    const reader = new PacketReader(thenSilence(Buffer.concat([request, request]), size));
    const pack = Buffer.concat([request, createHash(format).update(request).digest()]);
    const read = [
      await reader.section(),
      await reader.section(),
      await buffer(untilPackEnds(thenSilence(pack, size), format)),
    ];
    return [request, request, pack].every((bytes, at) => bytes.equals(read[at]));
  };
  const property = fc.asyncProperty(parts, fc.integer({ min: 1, max: 70 }), fc.constantFrom('sha1', 'sha256'), check);
  await t.resolves(fc.assert(property, { seed: 1 }));
  await t.rejects(buffer(untilPackEnds(thenSilence(Buffer.alloc(99), 9), 'sha1')), /waited for more/);
});

t.test('a command is one of a few forms, as clients spell them', async (t) => {
  const forms = {
    "git-upload-pack '/team/a.git/'": { kind: 'fetch', name: 'team/a' },
    'git receive-pack a': { kind: 'push', name: 'a' },
    [`git-lfs-authenticate /a.git download ${'0'.repeat(64)}`]: { kind: 'lfs', name: 'a', operation: 'download' },
    'git-lfs-authenticate a delete': undefined,
    "git-upload-pack 'a' 'b'": undefined,
    'git-upload-pack a\n': undefined,
    'DEHUB_PUSHER=operator git-receive-pack a': undefined,
  };
  for (const [line, command] of Object.entries(forms)) t.strictSame(parseCommand(line), command, JSON.stringify(line));
});

t.test('SSH is off by default, and a bad setting is named', async (t) => {
  t.equal(readSettings({}).sshPort, undefined);
  t.throws(() => readSettings({}, { sshPort: 'ssh' }), /^--ssh-port must be a whole number/);
  t.equal(readSettings({ DEHUB_SSH_URL: 'ssh://git@[::1]:22/' }).sshUrl, 'ssh://git@[::1]:22');
  for (const DEHUB_SSH_URL of [
    'git@host',
    'ssh://git:secret@host',
    'ssh://git@host/path',
    'ssh://git@-o',
    'ssh://git@$(x)',
  ]) {
    t.throws(() => readSettings({ DEHUB_SSH_URL }), /^DEHUB_SSH_URL must be .* no password or path\.$/);
  }
});
