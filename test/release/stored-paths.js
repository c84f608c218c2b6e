// Users have stored the full paths of four programs. Each is started here from the very text that names it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run, scratch } from '#support/run.js';
import { startServer } from '#support/server.js';

/** The hooks and the credential helper, as the release wrote them. git finds nothing else to run. */
export async function useStoredPrograms(t, machine) {
  const names = (file, program) =>
    t.match(readFileSync(machine.path(file), 'utf8'), machine.installed(program), `${file} names ${program}`);

  names('guarded.git/hooks/pre-receive', 'dist/hooks/pre-receive.js');
  await machine.push('refused', '../guarded.git key-unknown', { code: 'key-unknown' });
  await machine.push('alice', 'guarded fix');

  names('alice/.git/hooks/pre-push', 'dist/hooks/pre-push.js');
  // This remote has no hook, so only the clone's pre-push hook can refuse.
  machine.git('.', 'clone', '--bare', '--single-branch', 'guarded.git', 'unguarded.git');
  machine.git('alice', 'fetch', '../refused', 'payload-invalid:unsigned');
  await machine.push('alice', '../unguarded.git unsigned', { code: 'payload-invalid' });

  names('alice/.git/config', 'dist/cli/main.js');
  t.match(machine.git('alice', 'ls-remote', 'origin'), 'refs/heads/main', 'it logs git in to a private repository');
}

/** Does what an sshd does whose admin wrote the line of docs/ssh.md into its config. */
export async function useStoredRelay(t, machine) {
  const RELAY = 'dist/server/ssh/relay.js';
  const { stderr } = await startServer(t, { env: { DEHUB_SSH_SOCKET: join(scratch('socket'), 'ssh.sock') } });
  t.match(stderr, new RegExp(`AuthorizedKeysCommand .*/${RELAY} `), 'the server still gives admins that path');
  const [type, key] = machine.alice.publicKey.split(' ');
  const { stdout } = await run(process.execPath, [machine.installed(RELAY), machine.sshSocket, 'key', type, key]);
  t.match(stdout, /^restrict,command="/, `${RELAY} finds a member's key`);
  const [, command] = /command="(.*)" /.exec(stdout);
  const env = { SSH_ORIGINAL_COMMAND: "git-upload-pack '/two.git'", SSH_CONNECTION: '127.0.0.1 1 127.0.0.1 22' };
  t.match(await run('sh', ['-c', command], { env, input: '0000' }), { status: 0, stdout: 'refs/heads/main' });
}
