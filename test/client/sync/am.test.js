import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { writeMessage } from '#dist/lib/client/sign/write-message.js';
import { commentFingerprint } from '#support/project.js';
import { dehub, git, mustBytes, scratch } from '#support/run.js';
import { alice, by, cloneOf, forger, freePath, newHost, tipOf } from './fixture.js';

const host = newHost();

/** A comment as dehub itself writes it, with block scalars. */
function ownComment(parent, comment) {
  const fingerprint = commentFingerprint(comment);
  const { type, pub_key_id: pubKeyId, body, account } = alice.sign(fingerprint);
  const credentials = [{ type, pubKeyId, account, body }];
  const text = writeMessage({ type: 'comment', comment: Buffer.from(comment), fingerprint, credentials });
  return host.commit(parent, host.tree(parent), text);
}

const files = {
  'image.bin': Buffer.from([0, 255, 13, 10, 0, 200]),
  'dos.txt': 'one\r\ntwo \r\n',
  'dir/läuft.sh': { mode: '100755', content: '---\n-- \nFrom here\nno line feed' },
  link: { mode: '120000', content: 'a.txt' },
  moved: 'one\n',
  'a.txt': null,
};
const description = `[PATCH] Größe:  ${'a long subject, '.repeat(8)}end\n\nMore.`;
let tip = host.change(host.tip, { files, description, by });
tip = ownComment(tip, '# Look\n\n---\ndiff --git a/x b/x\n--\n\tFrom me: é\n>From you');
tip = host.change(tip, { files: { 'dos.txt': 'one\r\nthree\r\n' }, description: `Re: ${'wrap  '.repeat(20)}it`, by });
tip = host.credential(tip, { start: host.tip, description, by });
host.setRefs({ thread: tip });

const cwd = await cloneOf(host.dir);
const mbox = (...flags) =>
  mustBytes('git', ['format-patch', '--always', '--stdout', ...flags, 'main..thread'], { cwd: host.dir });
const restart = (branch = 'thread') => git(cwd, 'checkout', '--quiet', '--force', '-B', branch, host.tip);

async function comesBackWhole(t, args, options) {
  restart();
  const result = await dehub(['am', ...args], { cwd, ...options });
  t.equal(result.status, 0, result.stderr);
  t.equal(tipOf(cwd), tip, 'the very same commits');
}

t.test('changes, comments and credentials come back byte for byte', async (t) => {
  await comesBackWhole(t, [], { input: mbox(), cwd: join(cwd, '.dehub') });
  t.equal(git(cwd, 'status', '--short'), '');
  t.strictSame(readFileSync(join(cwd, 'image.bin')), files['image.bin']);
});

for (const flags of [
  ['-k', '--no-stat', '--no-signature'],
  ['--rfc', '-v2', '--base=main', '--from=Q <q@example.org>'],
  ['--attach'],
]) {
  t.test(`patches made with ${flags.join(' ')} apply too`, (t) => comesBackWhole(t, ['-'], { input: mbox(...flags) }));
}

t.test('a folder of patches with a cover letter applies', async (t) => {
  const folder = scratch();
  host.git('format-patch', '--always', '--cover-letter', '-o', folder, 'main..thread');
  await comesBackWhole(t, [folder]);
});

t.test('mail applies as it was saved: with CRLF, as UTF-16, or in base64', async (t) => {
  const text = mbox().toString();
  const inBase64 = (mail) => {
    const [, header, body] = /^(.*?\n)\n(.*)$/s.exec(mail);
    const encoded = Buffer.from(body.replaceAll('\n', '\r\n')).toString('base64').replace(/.{76}/g, '$&\n');
    return `${header.replace(/^Content-Transfer.*\n/m, '')}Content-Transfer-Encoding: base64\n\n${encoded}\n\n`;
  };
  const saved = [
    Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
    text
      .split(/^(?=From [0-9a-f]{40} )/m)
      .map(inBase64)
      .join(''),
  ];
  for (const content of saved) {
    const path = freePath('saved.mbox');
    writeFileSync(path, content);
    await comesBackWhole(t, [path]);
  }
});

t.test('on another base the commits are new, and the payloads the same', async (t) => {
  host.setRefs({ other: host.change(host.tip, { files: { b: 'b' }, by }) });
  restart();
  git(cwd, 'pull', '--quiet', 'origin', 'other');
  t.match(await dehub(['am'], { cwd, input: mbox() }), { status: 0, stdout: '4 commits' });
  t.equal(git(cwd, 'log', '-4', '--format=%an %at %B'), host.git('log', '-4', '--format=%an %at %B', 'thread'));
});

t.test('a series with any fault moves nothing', async (t) => {
  const patchOf = (id) => host.git('format-patch', '--always', '--stdout', '-1', id).concat('\n');
  const text = mbox().toString();
  const faults = [
    ['thread', text.replace('+three', '+evil'), '[fingerprint-mismatch]'],
    ['thread', text + patchOf(host.comment(tip, { by: forger })), '[key-unknown]'],
    ['thread', patchOf(host.plain(host.tip, { b: 'b' })), '[payload-invalid]'],
    ['thread', patchOf(`${tip}~`), 'does not apply here'],
    ['main', text, '[access-denied]'],
    ['thread', '', '--always'],
    ['thread', 'Hello\n', 'not a mail'],
  ];
  for (const [branch, input, words] of faults) {
    restart(branch);
    const { status, stderr } = await dehub(['am'], { cwd, input });
    t.match({ failed: status > 0, stderr }, { failed: true, stderr: words });
    t.strictSame([tipOf(cwd), git(cwd, 'status', '--short')], [host.tip, '']);
  }
});
