// Run by `npm run test:ssh`, apart from the other tests, since it needs OpenSSH's server.
import { mkdirSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import t from 'tap';
import { sshPerson } from '#support/people.js';
import { scratch } from '#support/run.js';
import { alice, by, tipOf } from '../../client/sync/fixture.js';
import { guardedRepository, pushCloneAndPull, serveOnSocket } from '../../client/sync/guarded-host.js';

const folder = scratch('sshd');
const [hostKey, visitor] = [sshPerson('host'), sshPerson('visitor')];
const file = (name, text) => {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
};

// The lines of docs/transports.md.
const keyLine = (pusher, { publicKey }) =>
  `restrict,command="DEHUB_PUSHER=${pusher} git-shell -c \\"$SSH_ORIGINAL_COMMAND\\"" ${publicKey}`;
const config = `HostKey ${hostKey.keyFile}
AuthorizedKeysFile ${file('authorized_keys', keyLine('account:alice', alice) + keyLine('guest', visitor))}
StrictModes no
PasswordAuthentication no
KbdInteractiveAuthentication no
UsePAM no
SetEnv HOME=${folder}
`;
const knownHosts = file('known_hosts', `host ${hostKey.publicKey}`);
const sshAs = ({ keyFile }) =>
  `ssh -F /dev/null -i ${keyFile} -o IdentitiesOnly=yes -o BatchMode=yes -o HostKeyAlias=host -o UserKnownHostsFile=${knownHosts}`;

// As root, sshd insists on the empty folder that its service would make.
if (process.getuid() === 0) mkdirSync('/run/sshd', { recursive: true, mode: 0o755 });

t.test('over SSH, a forced command tells the hook who is pushing', async (t) => {
  const dir = guardedRepository();
  const port = await serveOnSocket(t, process.env.SSHD ?? '/usr/sbin/sshd', ['-i', '-f', file('config', config)]);
  const url = `ssh://${userInfo().username}@127.0.0.1:${port}${dir}`;
  process.env.GIT_SSH_COMMAND = sshAs(alice);
  const project = await pushCloneAndPull(t, url, dir);

  const main = project.change(project.tip, { files: { b: 'b' }, by });
  const asGuest = await project.push(url, { main }, { GIT_SSH_COMMAND: sshAs(visitor) });
  t.match(asGuest, { status: 1, stderr: '[access-denied]' });
  t.match(await project.push(url, { main, talk: null }), { status: 0 });
  t.equal(tipOf(dir, 'main'), main);
});
