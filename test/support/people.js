// People with keys made by real gpg and ssh-keygen. Each signs a fingerprint and gives the credential's fields.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { atExit, must, mustBytes, scratch } from './run.js';
import { secretIn, sshKeyId, sshSigner } from './ssh-signer.js';

/** A keyring of its own; its agent is stopped when the test file ends. */
export function newGnupgHome() {
  const home = scratch('gpg');
  atExit(() => spawnSync('gpgconf', ['--homedir', home, '--kill', 'all']));
  return home;
}

export function pgpPerson(
  id,
  { algorithm = 'ed25519', usage = 'sign', expires = 'never', home = newGnupgHome() } = {},
) {
  const gpg = (args, input) =>
    mustBytes('gpg', ['--homedir', home, '--batch', '--pinentry-mode=loopback', '--passphrase=', ...args], { input });
  const email = `${id}@example.org`;
  gpg(['--quick-generate-key', `${id} <${email}>`, algorithm, usage, expires]);
  const [, fingerprint] = /^fpr:+(\w+):/m.exec(gpg(['--with-colons', '--list-keys', `<${email}>`]).toString());
  const keyId = fingerprint.slice(-16);
  return {
    id,
    kind: 'pgp',
    home,
    gpg,
    fingerprint,
    keyId,
    publicKey: gpg(['--armor', '--export', fingerprint]).toString(),
    keyPath: `.dehub/${id}.asc`,
    sign: (data, args = []) => ({
      type: 'pgp_signature',
      pub_key_id: keyId,
      body: gpg(['--local-user', fingerprint, ...args, '--detach-sign'], data).toString('base64'),
      account: id,
    }),
  };
}

function newSshKey(id, kind) {
  const keyFile = join(scratch('ssh'), 'key');
  must('ssh-keygen', ['-q', ...kind, '-N', '', '-C', id, '-f', keyFile]);
  return { id, kind: 'ssh', keyFile, publicKey: readFileSync(`${keyFile}.pub`, 'utf8'), keyPath: `.dehub/${id}.pub` };
}

/** A person for whom ssh-keygen does everything. */
export function sshKeygenPerson(id, { type = 'ed25519', bits } = {}) {
  const person = newSshKey(id, ['-t', type, ...(bits ? ['-b', `${bits}`] : [])]);
  const { keyFile } = person;
  const keyId = must('ssh-keygen', ['-l', '-f', keyFile]).split(' ')[1];
  const signature = (input, namespace) => must('ssh-keygen', ['-Y', 'sign', '-n', namespace, '-f', keyFile], { input });
  return {
    ...person,
    keyId,
    sign: (data, namespace = 'dehub') => ({
      type: 'ssh_signature',
      pub_key_id: keyId,
      body: signature(data, namespace).replace(/-----.*-----|\n/g, ''),
      account: id,
    }),
  };
}

/** With the usual Ed25519 key, this person signs without starting a process, and gives the bytes that ssh-keygen would. */
export function sshPerson(id, options = {}) {
  if (options.type) return sshKeygenPerson(id, options);
  const person = newSshKey(id, ['-t', 'ed25519']);
  const blob = Buffer.from(person.publicKey.split(' ')[1], 'base64');
  const keyId = sshKeyId(blob);
  return { ...person, keyId, sign: sshSigner(id, keyId, blob, secretIn(person.keyFile, blob)) };
}

/** The same person, signing without an account. */
export function anonymously(person) {
  return {
    ...person,
    sign(data) {
      const { account: _, ...credential } = person.sign(data);
      return person.kind === 'pgp' ? { ...credential, pub_key_body: person.publicKey } : credential;
    },
  };
}

/** The files of a policy: a config that lists these people, then `rules` as YAML text, and their keys. */
export function policyFiles(people, rules = '') {
  const accounts = people.map(
    ({ id, kind, keyPath }) =>
      `  - id: ${id}\n    signifiers:\n      - {type: ${kind}_public_key_file, path: ${keyPath}}\n`,
  );
  return {
    '.dehub/config.yml': `accounts:\n${accounts.join('')}${rules && `access_controls:\n${rules}\n`}`,
    ...Object.fromEntries(people.map(({ keyPath, publicKey }) => [keyPath, publicKey])),
  };
}
