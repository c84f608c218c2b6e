import { createPublicKey } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { keysHandedOver } from '#dist/lib/client/config/accounts/key-forms.js';
import { pgpPerson, policyFiles, sshPerson } from '#support/people.js';
import { read } from '#support/pgp.js';
import { dehub, git, must } from '#support/run.js';
import { plainRepository } from '#support/work-tree.js';

const [alice, bob] = ['alice', 'bob'].map((id) => sshPerson(id));
const rsa = sshPerson('rsa', { type: 'rsa', bits: 2048 });
const ecdsa = sshPerson('ecdsa', { type: 'ecdsa', bits: 521 });
const dora = pgpPerson('dora');

const line = bob.publicKey.trim();
const exported = ({ keyFile }, form) => must('ssh-keygen', ['-e', '-m', form, '-f', `${keyFile}.pub`]);
const wrapped = (text) => text.replace(/.{60}/g, '$&\n');
const quote = (text) => text.replace(/^/gm, '> ');
function certificateOf({ keyFile }, ...options) {
  must('ssh-keygen', ['-q', '-s', alice.keyFile, '-I', 'id', ...options, `${keyFile}.pub`]);
  return readFileSync(`${keyFile}-cert.pub`, 'utf8');
}

t.test('a form that can mean only one key is stored as that key, in the plain form', async (t) => {
  const x = Buffer.from(line.split(' ')[1], 'base64').subarray(-32).toString('base64url');
  const ed25519Pem = createPublicKey({ key: { kty: 'OKP', crv: 'Ed25519', x }, format: 'jwk' });
  const forms = [
    [bob, `bob@example.org ${line}`],
    [bob, `# team\r\n"bob@example.org",b@example.org namespaces="git,file" ${line}\r\n`],
    [bob, `no-pty,environment="A=b c" ${line}`],
    [bob, `key::${line}`],
    [bob, `\x1b[32m${line}\x1b[0m`],
    [bob, `bob namespaces="git" ${line}`],
    [bob, `\`${line}\``],
    [bob, line.split(' ')[1]],
    [bob, line.replace(' ', '\n')],
    [bob, line.replaceAll(' ', '\u00a0')],
    [bob, `Alice wrote:\n${quote(alice.publicKey)}\nMine:\n${line}`],
    [bob, JSON.stringify([{ id: 1, key: line }], null, 2)],
    [bob, ed25519Pem.export({ type: 'spki', format: 'pem' })],
    [bob, Buffer.from(`\ufeff${exported(bob, 'RFC4716')}`, 'utf16le')],
    ...[bob, rsa, ecdsa].map((person) => [person, certificateOf(person)]),
    ...['RFC4716', 'PKCS8', 'PEM'].flatMap((form) => [rsa, ecdsa].map((person) => [person, exported(person, form)])),
    [rsa, wrapped(rsa.publicKey)],
    [rsa, quote(quote(wrapped(rsa.publicKey.replace(' ', '\n'))))],
    [dora, quote(dora.publicKey)],
    [dora, `${quote(line)}\n${dora.publicKey}`],
    [dora, dora.publicKey.replace('\n', '\nComment: https://example.org\n').replaceAll('\n', ' ')],
    [dora, dora.publicKey.replaceAll('\n', '\\n')],
    [dora, JSON.stringify([{ key_id: dora.keyId, raw_key: dora.publicKey.replaceAll('\n', '\r\n') }])],
    [dora, dora.gpg(['--export'])],
  ];
  for (const [at, [{ kind, keyId }, text]] of forms.entries()) {
    const { files } = await keysHandedOver(Buffer.from(text));
    const stored = await Promise.all(files.map(({ bytes }) => read(bytes, kind)));
    t.same(
      stored.map(({ keys, problems }) => [keys[0].id, ...problems]),
      [[keyId]],
      `form ${at}`,
    );
  }
  const mixed = await keysHandedOver(Buffer.from(`alice@example.org ${alice.publicKey}${line}`));
  t.match(mixed, { files: { length: 1, 0: { key: { id: bob.keyId } } }, problems: [/other people/] });
  t.same((await read(`bob@example.org ${line}`, 'ssh')).keys, [], 'a key file itself takes none of them');
});

t.test('any other form is named, with a way on', async (t) => {
  for (const [text, problem] of [
    [`bob@example.org ${line}\nalice@example.org ${alice.publicKey}`, /allowed_signers file of several people.*grep/],
    [`*@example.org cert-authority ${line}`, /certificate authority/],
    [`@cert-authority *.example.org ${line}`, /certificate authority/],
    [`server ${line}`, /allowed_signers.*known_hosts/],
    [`[{"key": "${line}"},]`, /JSON is malformed/],
    ['\n', /empty/],
    [`@revoked * ${line}`, /revoked/],
    [`git.example.org,192.0.2.1 ${line}`, /known_hosts.*grep/],
    [`|1|c2FsdA==|aGFzaA== ${line}`, /known_hosts/],
    [`bob@example.org valid-before="20200101" ${line}`, /"valid-before"/],
    [`restrict,command="backup ${alice.publicKey.trim()} x" ${line}`, /was not taken/],
    [`from="192.0.2.1" ${line}`, /"from" of authorized_keys/],
    [`# ${line}`, /looks like "ssh-ed25519/],
    [`${quote(alice.publicKey)}\n${line.slice(0, 50)}`, /cut short/],
    [certificateOf(bob, '-h'), /host's certificate/],
    [must('ssh-keygen', ['-l', '-f', bob.keyFile]), /fingerprint/],
    [readFileSync(join(dora.home, 'pubring.kbx')), /keybox.*--export/],
    [dora.gpg(['--armor', '--detach-sign'], 'text'), /not a key/],
    ['-----BEGIN CERTIFICATE-----\nMIIB\n-----END CERTIFICATE-----', /X.509/],
  ])
    t.match(await keysHandedOver(Buffer.from(text)), { files: { length: 0 }, problems: [problem] }, `${problem}`);
  const [advice] = (await keysHandedOver(Buffer.from(`from="x" ${line}`))).problems;
  const command = /`(grep.*) FILE/.exec(advice)[1];
  t.equal(must('sh', ['-c', command], { input: `from="x" ${line}` }), line.replace(/ bob$/, ''));
});

t.test('no two key files are one file on macOS or Windows', async (t) => {
  const cwd = plainRepository(policyFiles([alice]));
  const add = (id, key) => dehub(['account', 'add', id, key], { cwd });
  t.match(await add('Alice', line), { status: 1, stderr: 'There is an account "alice"' });
  await add('b b', `bob@example.org ${line}`);
  await add('B_b', rsa.publicKey);
  await add('aux', ecdsa.publicKey);
  t.same(git(cwd, 'diff', '--cached', '--name-only', '*.pub').split('\n'), [
    '.dehub/B_b-2.pub',
    '.dehub/_aux.pub',
    '.dehub/b_b.pub',
  ]);
});

t.test('a PGP key is judged by the part that would sign', async (t) => {
  const { gpg, fingerprint } = pgpPerson('erik');
  const past = ['--faked-system-time', '20200101T000000!'];
  gpg([...past, '--quick-generate-key', 'finn <finn@example.org>', 'ed25519', 'cert', 'never']);
  const finn = /^fpr:+(\w+):/m.exec(gpg(['--with-colons', '--list-keys', 'finn']).toString())[1];
  const revoke = (key, number) =>
    gpg(['--command-fd', '0', '--edit-key', key], `key ${number}\nrevkey\ny\n2\n\ny\nsave\n`);
  const warnings = async (key, ...options) => {
    const person = {
      id: 'p',
      kind: 'pgp',
      keyPath: '.dehub/p.asc',
      publicKey: gpg(['--armor', ...options, '--export', key]).toString(),
    };
    const { stdout } = await dehub(['check', '--json'], { cwd: plainRepository(policyFiles([alice, person])) });
    return JSON.parse(stdout)
      .warnings.map(({ code, problem }) => `${code} ${problem}`)
      .join('\n');
  };
  gpg([...past, '--quick-add-key', finn, 'ed25519', 'sign', '30d']);
  t.match(await warnings(finn), /^expired-key .*expired on 2020-01-31/);
  t.match(await warnings(finn, '--export-options=export-minimal'), /^expired-key .*left out of the export/);
  revoke(finn, 1);
  t.match(await warnings(finn), /^unusable-key .*is revoked/);
  gpg(['--quick-add-key', finn, 'ed25519', 'sign', 'never']);
  t.equal(await warnings(finn), '', 'a revoked subkey that has a successor');
  gpg(['--quick-add-key', fingerprint, 'ed25519', 'sign', '1d']);
  t.equal(await warnings(fingerprint), '', 'the primary key signs once its subkey has expired');
  gpg(['--quick-add-key', fingerprint, 'rsa1024', 'sign', 'never']);
  t.match(await warnings(fingerprint), /^unusable-key .*1024/, 'gpg would take the newest');
});
