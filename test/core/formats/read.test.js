import t from 'tap';
import { readPayload } from '#dist/lib/core/formats/payload/read.js';

const print = Buffer.alloc(33, 7).toString('base64');
const read = (body) => readPayload(Buffer.concat([Buffer.from('Head\n'), Buffer.from(body)]));
const change = (more) => `type: change\ndescription: d\nfingerprint: ${print}\n${more}`;
const credential = (fields) => change(`credentials:\n- {${fields}}`);

t.test('every scalar is text', async (t) => {
  for (const text of ['1.0', 'null', '~', '0x10', 'true', '2020-01-01']) {
    t.equal(read(`description: ${text}\nfingerprint: ${print}`).description.toString(), text);
  }
  t.same(read(`\n---\ndescription: !!binary /wBh\nfingerprint: ${print}`).description, Buffer.of(255, 0, 97));
  const [signed] = read(
    credential('type: pgp_signature, pub_key_id: 1234567890123E45, body: x, account: 007'),
  ).credentials;
  t.same(signed, { type: 'pgp_signature', pubKeyId: '1234567890123E45', body: 'x', account: '007' });
});

t.test('older spellings are read', async (t) => {
  t.match(read(`message: m\nchange_hash: ${print}`), { type: 'change', description: Buffer.from('m') });
  t.match(read(`type: comment\nmessage: m\nmessage_hash: ${print}`), { type: 'comment', comment: Buffer.from('m') });
  t.equal(read(`type: credential\ncredentialed_hash: ${print}`).fingerprint.toString('base64'), print);
  t.equal(read(credential('type: ssh_signature, pub_key_id: k, body: x, account_id: a')).credentials[0].account, 'a');
});

t.test('unknown fields are ignored, and credentials may be empty or null', async (t) => {
  for (const more of ['extra: [1, {a: b}]', 'credentials:', 'credentials: null', 'credentials: []']) {
    t.same(read(change(more)).credentials, [], more);
  }
});

t.test('whatever could be read in two ways, or not at all, is payload-invalid', async (t) => {
  const invalid = [
    '',
    'Just some text',
    '- a\n- fingerprint: x',
    change('description: again'),
    change('"description": again'),
    change('? !!binary ZGVzY3JpcHRpb24=\n: again'),
    change('message: again'),
    change(`change_hash: ${print}`),
    change('a: &x 1\nb: *x'),
    change('---\ntype: comment'),
    change('credentials: yes'),
    change('credentials: [text]'),
    change('').replace('change', 'other'),
    change('').replace('description: d', 'description: [d]'),
    change('').replace('description: d', ''),
    change('').replace(print, print.slice(4)),
    change('').replace(print, `${print.slice(1)}-`),
    Buffer.concat([Buffer.from(change('x: ')), Buffer.of(255)]),
    `type: credential\nfingerprint: ${print}\ncommits: [[a]]`,
    credential('type: other, pub_key_id: k, body: x, account: a'),
    credential('type: pgp_signature, body: x, account: a'),
    credential('type: pgp_signature, pub_key_id: k, body: x'),
    credential('type: ssh_signature, pub_key_id: k, account: a'),
    credential('type: ssh_signature, pub_key_id: k, body: x, account: a, account_id: b'),
    change(`x: ${'['.repeat(100_000)}`),
  ];
  for (const body of invalid)
    t.throws(() => read(body), { refusal: { code: 'payload-invalid' } }, String(body).slice(-50));
});
