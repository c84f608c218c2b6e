// What the server's own sshd needs before it starts: the program, a user that can log in, a config and a host key.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants } from 'node:fs';
import { chmod, mkdir, mkdtemp, readFile, rm } from 'node:fs/promises';
import { type AddressInfo, createServer } from 'node:net';
import { userInfo } from 'node:os';
import { delimiter, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { sshKeyId } from '../../../lib/core/keys/ssh-key.js';
import { messageOf } from '../../../lib/core/refusal.js';
import type { Hosting } from '../../hosting.js';
import { createFile, ifPresent, replaceFile } from '../../store/files.js';

const runProgram = promisify(execFile);

const INSTALL = "Install OpenSSH's server (on Debian and Ubuntu: apt install openssh-server)";

/** The same for all servers on a data folder. What differs between them is on sshd's command line. */
const CONFIG = `# dehub writes this file at each start. Changes to it are lost.
AuthenticationMethods publickey
PasswordAuthentication no
KbdInteractiveAuthentication no
AuthorizedKeysFile none
PermitRootLogin forced-commands-only
DisableForwarding yes
PermitTunnel no
PermitTTY no
PermitUserRC no
PermitUserEnvironment no
AcceptEnv GIT_PROTOCOL
PrintMotd no
PidFile none
LoginGraceTime 60
# An agent offers its keys one by one, and each that no project lists counts as a try.
MaxAuthTries 20
MaxStartups 64:30:256
ClientAliveInterval 60
`;

export interface SshdSetup {
  program: string;
  args: string[];
  port: number;
  hostKey: string;
}

/** The user that SSH clients log in as. */
export function loginUser(): string {
  let user: { username: string; shell: string | null };
  try {
    user = userInfo();
  } catch {
    throw new Error(`SSH needs a user name, and the user id ${process.getuid?.()} has none. Add one with useradd.`);
  }
  if (!/\/(nologin|false|git-shell)$/.test(user.shell ?? '')) return user.username;
  throw new Error(
    `sshd starts dehub through the login shell, and that of ${user.username} is ${user.shell}. Run: usermod --shell /bin/sh ${user.username}`,
  );
}

/** sshd runs only a program that root owns, which Node need not be. It splits the words itself, and expands "%". */
export function keysCommand(socket: string): string {
  const words = [process.execPath, fileURLToPath(new URL('../../ssh/relay.js', import.meta.url)), socket];
  const quote = (word: string): string =>
    /^[\w./-]+$/.test(word) ? word : `"${word.replace(/["\\]/g, '\\$&').replaceAll('%', '%%')}"`;
  return `/usr/bin/env ${words.map(quote).join(' ')} key %t %k`;
}

export function fingerprintOf(publicKey: string): string {
  const [, base64] = /^(?:ssh|ecdsa)-\S+ (AAAA\S+)/.exec(publicKey) ?? [];
  if (base64 === undefined) throw new Error('it is no public key');
  return sshKeyId(Buffer.from(base64, 'base64'));
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return isAbsolute(path);
  } catch {
    return false;
  }
}

function findSshd(given: string | undefined): string {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/usr/local/sbin', '/sbin'];
  const program = (given ? [given] : folders.map((folder) => join(folder, 'sshd'))).find(isProgram);
  if (program) return program;
  throw new Error(
    `SSH needs sshd, and there is none ${given ? `at ${given}` : 'on the PATH or in /usr/sbin'}. ${INSTALL}, or name it in DEHUB_SSHD.`,
  );
}

/** Makes the key if there is none, and gives its fingerprint. Of servers that start together, all get the same. */
async function ensureHostKey(file: string, staging: string): Promise<string> {
  try {
    if (!(await ifPresent(readFile(file)))) {
      const draft = join(await mkdtemp(join(staging, 'host-key-')), 'key');
      await runProgram('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-C', 'dehub', '-f', draft])
        .then(async () => createFile(file, await readFile(draft, 'utf8')))
        .finally(() => rm(join(draft, '..'), { recursive: true, force: true }));
    }
    // sshd ignores a key that others may read, as they may after a careless copy.
    await chmod(file, 0o600);
    return fingerprintOf((await runProgram('ssh-keygen', ['-y', '-P', '', '-f', file])).stdout);
  } catch (error) {
    throw new Error(
      `Cannot make or read the SSH host key ${file} (${messageOf(error).trim()}). It needs ssh-keygen. If the key is damaged, restore it from a backup, or delete it to get a new one.`,
    );
  }
}

/** sshd takes no port 0. */
async function freePort(host: string): Promise<number> {
  const probe = createServer().listen(0, host);
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await new Promise((closed) => probe.close(closed));
  return port;
}

/** `host` is an IP address. */
export async function setUpSshd({ data, settings }: Hosting, host: string, socket: string): Promise<SshdSetup> {
  const program = findSshd(settings.sshd);
  const user = loginUser();
  const folder = join(data.root, 'ssh');
  const [config, keyFile] = [join(folder, 'sshd_config'), join(folder, 'host-key')];
  await mkdir(folder, { recursive: true, mode: 0o700 });
  if ((await ifPresent(readFile(config, 'utf8'))) !== CONFIG) await replaceFile(config, CONFIG);
  const hostKey = await ensureHostKey(keyFile, data.staging);
  // As root, Debian's sshd insists on the empty folder that its service would make. If this fails, sshd says so.
  if (process.getuid?.() === 0) await mkdir('/run/sshd', { mode: 0o755 }).catch(() => {});
  const port = settings.sshPort || (await freePort(host));
  const options = [
    `Port ${port}`,
    // To Node "::" means both families, and to sshd only one.
    ...(host === '::' ? [] : [`ListenAddress ${host}`]),
    `AllowUsers ${user}`,
    `AuthorizedKeysCommand ${keysCommand(socket)}`,
    `AuthorizedKeysCommandUser ${user}`,
  ];
  const args = ['-f', config, '-h', keyFile, ...options.flatMap((option) => ['-o', option])];
  const whereKnown = [
    // Before OpenSSH 9.2 nothing ends a connection that runs no command.
    `UnusedConnectionTimeout ${settings.idleSeconds}`,
    // From 9.8 on, a few unlisted keys would shut out all who share an address, as behind a balancer or Docker's proxy.
    'PerSourcePenalties no',
  ];
  for (const option of whereKnown) {
    await runProgram(program, ['-t', ...args, '-o', option]).then(
      () => args.push('-o', option),
      () => {},
    );
  }
  return { program, args, port, hostKey };
}
