// In each of these set-ups `git commit -S` signs, so dehub must too.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { findSigner } from '#dist/lib/client/keys/find-signer.js';
import { readSigningSettings } from '#dist/lib/client/keys/settings.js';
import { pgpPerson, sshPerson } from '#support/people.js';
import { read } from '#support/pgp.js';
import { git, must, scratch } from '#support/run.js';

const DATA = Buffer.from('some data');
const [alice, bob, carol] = ['alice', 'bob', 'carol'].map((id) => sshPerson(id));
const dora = pgpPerson('dora');
const erik = pgpPerson('erik', { home: dora.home });
const accounts = new Map();
for (const { id, kind, publicKey } of [alice, bob, carol, dora, erik])
  accounts.set(id, { id, keys: (await read(publicKey, kind)).keys });

function program(script) {
  const path = join(scratch(), 'program');
  writeFileSync(path, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return path;
}

/** The account that signs, from a folder below the top of the work tree. */
async function signerWith(config, extra) {
  const top = scratch();
  const cwd = join(top, 'below');
  const env = { ...process.env, ...extra };
  mkdirSync(cwd);
  copyFileSync(alice.keyFile, join(top, 'key'));
  git(top, 'init', '--quiet');
  for (const entry of Object.entries(config)) git(top, 'config', ...entry);
  must('git', ['commit', '-S', '--allow-empty', '-m', 'Signed by git'], { cwd, env });
  const { account, key } = await findSigner({ accounts }, await readSigningSettings(cwd, env));
  const { body, pubKeyId } = await key.sign(DATA);
  return (await accounts.get(account).keys[0].verify(DATA, body, pubKeyId)).valid && account;
}

t.test('SSH keys', async (t) => {
  const SSH_AUTH_SOCK = join(scratch(), 'agent');
  const agent = spawn('ssh-agent', ['-D', '-a', SSH_AUTH_SOCK]);
  t.teardown(() => agent.kill());
  await once(agent.stdout, 'data');
  for (const { keyFile } of [alice, carol]) must('ssh-keygen', ['-q', '-s', bob.keyFile, '-I', 'id', `${keyFile}.pub`]);
  const env = { SSH_AUTH_SOCK };
  must('ssh-add', [bob.keyFile, carol.keyFile], { env });
  must('ssh-add', ['-d', '-k', carol.keyFile], { env });
  for (const { keyFile } of [bob, carol]) rmSync(keyFile);

  const ssh = (config, extra) => signerWith({ 'gpg.format': 'ssh', ...config }, extra);
  const inVault = (tool) => program(`SSH_AUTH_SOCK='${SSH_AUTH_SOCK}' exec ${tool} "$@"`);
  const vault = { 'gpg.ssh.program': inVault('ssh-keygen') };
  t.equal(await ssh({ ...vault, 'gpg.ssh.defaultKeyCommand': `${inVault('ssh-add')} -L` }), 'bob');
  t.equal(await ssh({ ...vault, 'user.signingKey': `key::${bob.publicKey.trim()}` }), 'bob');
  t.equal(await ssh({ 'user.signingKey': `${bob.keyFile}.pub` }, env), 'bob');
  t.equal(await ssh({ 'user.signingKey': 'key' }), 'alice', 'a path from the top of the work tree');
  t.equal(await ssh({ 'user.signingKey': `${alice.keyFile}-cert.pub` }), 'alice', 'a certificate beside its key');
  t.equal(await ssh({ 'user.signingKey': `${carol.keyFile}-cert.pub` }, env), 'carol', 'an agent with only that');
});

t.test('PGP keys', async (t) => {
  const asErik = { GIT_COMMITTER_NAME: 'erik', GIT_COMMITTER_EMAIL: 'erik@example.org' };
  const env = { ...asErik, GNUPGHOME: dora.home };
  t.equal(await signerWith({}, env), 'erik', "by the committer's address");
  t.equal(await signerWith({ 'user.signingKey': `0x${dora.keyId}!` }, env), 'dora');
  const service = { 'gpg.openpgp.program': program(`[ "$2" = -bsau ] && exec gpg --homedir '${dora.home}' "$@"`) };
  t.equal(await signerWith({ ...service, 'user.signingKey': dora.fingerprint }), 'dora', 'a program that only signs');
  t.equal(await signerWith(service, asErik), 'erik');
});
