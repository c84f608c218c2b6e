import assert from 'node:assert/strict';
import { writeMessage } from '#dist/lib/client/sign/write-message.js';
import { readPayload } from '#dist/lib/core/formats/payload/read.js';
import { unlessRefused } from '../harness.js';
import { mutate, YAML_WORDS } from '../mutate.js';
import { quickPerson } from '../quick-project.js';

const fingerprint = Buffer.alloc(33, 7);
const { pub_key_id: pubKeyId, body } = quickPerson('alice').sign(fingerprint);
const credentials = [
  { type: 'ssh_signature', pubKeyId, body, account: 'alice' },
  { type: 'pgp_signature', pubKeyId: '1234567890123E45', body: 'AAAA', pubKeyBody: Buffer.from('-----BEGIN\n\nkey\n') },
  { type: 'plugin_signature', pubKeyId: '', body: 'AAAA', account: '007' },
];
const SAMPLES = [
  ...[
    { type: 'change', description: Buffer.from('Add a greeting\n\n  # Grüße\n') },
    { type: 'comment', comment: Buffer.from('not \xff text', 'latin1') },
    { type: 'credential', commits: ['a'.repeat(40)], changeDescription: Buffer.from('Fix: "it" ') },
    { type: 'tag', branch: 'main', description: Buffer.from('1.0') },
  ].map((own) => writeMessage({ ...own, fingerprint, credentials })),
  `Old\n---\nmessage: 'It''s\n\n  folded'\nchange_hash: ${fingerprint.toString('base64')}\ncredentials: null\n`,
];

export const payloads = {
  name: 'payloads',
  cost: 1,
  outcomes: ['read', 'refused'],
  async run(random) {
    const message = mutate(random, random.pick(SAMPLES), { donors: SAMPLES, words: YAML_WORDS });
    const payload = await unlessRefused(['payload-invalid', 'limit-exceeded'], () => readPayload(message));
    if (!payload) return 'refused';
    assert.equal(payload.fingerprint.length, 33);
    assert.deepEqual(readPayload(Buffer.from(writeMessage(payload))), payload, 'written again, it means the same');
    return 'read';
  },
};
