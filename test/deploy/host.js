// The outer half of a check that needs root: its tools, its scratch folder and its namespaces.
import { spawn, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const COMMON_TOOLS = { unshare: 'util-linux', ip: 'iproute2', git: 'git', 'ssh-keygen': 'openssh-client' };

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url));

let running;
let interrupted = false;

/** Runs a program with this terminal, or with `stdio`. Gives whether it succeeded. */
export function succeeds(command, args, options) {
  return new Promise((resolve, reject) => {
    if (interrupted) throw new Error('Interrupted.');
    running = spawn(command, args, { stdio: ['ignore', 'inherit', 'inherit'], detached: true, ...options });
    running.on('error', reject).on('exit', (status) => {
      running = undefined;
      if (status === null) reject(new Error(`${command} was stopped.`));
      else resolve(status === 0);
    });
  });
}

/** `tools` maps each program to the Debian package that has it. */
function requireTools(tools) {
  process.env.PATH += ':/usr/sbin:/sbin';
  const isMissing = (tool) => !process.env.PATH.split(':').some((folder) => existsSync(join(folder, tool)));
  const packages = new Set(Object.entries(tools).flatMap(([tool, name]) => (isMissing(tool) ? [name] : [])));
  if (packages.size > 0) {
    const command = `apt-get update && apt-get install --no-install-recommends ${[...packages].join(' ')}`;
    throw new Error(`This check needs Debian packages that are missing. Install them with: ${command}`);
  }
  if (process.getuid() !== 0) throw new Error('This check mounts file systems, so it must run as root.');
  const { status, stderr } = spawnSync('unshare', ['--net', '--mount', '--pid', '--fork', 'true']);
  if (status !== 0) throw new Error(`This check needs namespaces, which are not allowed here: ${stderr}`.trim());
}

/** Options of `unshare`. No mount and no process outlives its command, however that ends. */
export const CONTAINED = ['--mount', '--pid', '--fork', '--kill-child', '--mount-proc'];

/** Runs a script of this folder on a network that has nothing but its own loopback. */
export function runIsolated(script, work) {
  // The shell stays as process 1, to collect the daemons that end.
  const init = 'ip link set lo up && "$@"; exit $?';
  const command = [process.execPath, fileURLToPath(new URL(script, import.meta.url)), work];
  return succeeds('unshare', ['--net', ...CONTAINED, 'sh', '-c', init, 'sh', ...command], {
    env: { ...process.env, TMPDIR: work, INSIDE_NAMESPACE: 'yes' },
  });
}

/** Runs `main` with a scratch folder, which is removed afterwards. `main` gives whether all passed. */
export async function runCheck(tools, main) {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => {
      interrupted = true;
      if (running?.pid) process.kill(-running.pid, 'SIGKILL');
    });
  }
  const work = mkdtempSync(join(tmpdir(), 'dehub-check-'));
  try {
    requireTools({ ...COMMON_TOOLS, ...tools });
    process.exitCode = (await main(work)) ? 0 : 1;
  } catch (error) {
    console.log(`${error.message}\nnot ok 1 - the check could not run to its end`);
    process.exitCode = 1;
  } finally {
    rmSync(work, { recursive: true, force: true, maxRetries: 10 });
  }
}
