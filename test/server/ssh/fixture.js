// The real ssh, against the real sshd of a real server.
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fastPerson, started2 } from '#support/project2.js';
import { run, scratch } from '#support/run.js';
import { startServer, until } from '#support/server.js';

export const [alice, bob, carol, stranger] = ['alice', 'bob', 'carol', 'stranger'].map(fastPerson);

export const knownHosts = join(scratch('known'), 'hosts');
writeFileSync(knownHosts, '');

const OPTIONS = [
  'IdentitiesOnly=yes',
  'BatchMode=yes',
  'LogLevel=ERROR',
  // Far cheaper than the default.
  'KexAlgorithms=curve25519-sha256',
  'StrictHostKeyChecking=accept-new',
  `UserKnownHostsFile=${knownHosts}`,
].flatMap((option) => ['-o', option]);

/** `people` is one person, or several whose keys are offered in turn. */
const argsOf = (people) => [
  '-F',
  '/dev/null',
  ...OPTIONS,
  ...[people].flat().flatMap(({ keyFile }) => ['-i', keyFile]),
];

export const envOf = (people) => ({ GIT_SSH_COMMAND: `ssh ${argsOf(people).join(' ')}`, GIT_SSH_VARIANT: 'ssh' });

export const gitAs = (people, args, cwd) => run('git', args, { cwd, env: envOf(people) });

/** Unless `args` say otherwise, it runs its own sshd. */
export const startSshServer = async (t, options) =>
  reachedBySsh(t, await startServer(t, { args: ['--ssh-port', '0'], ...options }));

/** Gives a server `ssh` ({ url, hostKey }) and ways to reach it. */
export function reachedBySsh(t, server) {
  const { ssh } = server.logs.find(({ msg }) => msg === 'ready');
  const line = (people, command, flags = []) => [...argsOf(people), ...flags, ssh.url, ...(command ? [command] : [])];
  return Object.assign(server, {
    ssh,
    sshPort: new URL(ssh.url).port,
    sshRemote: (name) => `${ssh.url}/${name}.git`,
    sshAs: (people, command, { flags, ...rest } = {}) => run('ssh', line(people, command, flags), rest),
    /** A command whose input stays open, once the server has listed its refs. */
    async converse(person, command, flags) {
      const child = spawn('ssh', line(person, command, flags));
      t.teardown(() => child.kill());
      const talk = { output: '', input: child.stdin.on('error', () => {}), child };
      talk.ended = new Promise((resolve) => child.on('close', resolve));
      for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (talk.output += chunk));
      await until(() => talk.output.endsWith('0000') || child.exitCode !== null);
      return talk;
    },
    /** Publishes a version 2 project of these people over HTTP. */
    async host(name, people, { visibility, ...options } = {}) {
      const { project, prime } = started2(people, undefined, options);
      await server.pushMain(name, project, prime);
      if (visibility) await server.api('PATCH', `/repos/${name}`, { visibility });
      return { project, prime };
    },
    async pushMain(name, project, main) {
      const { status, output } = await project.push(server.remote(name), { main });
      if (status !== 0) throw new Error(output);
    },
  });
}
