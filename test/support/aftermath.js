// What must hold after any fault. The survival tests and the check on GlusterFS both end with it.
import { readdirSync } from 'node:fs';
import { processesWith } from './processes.js';
import { dehub, run, scratch } from './run.js';
import { startServer, until } from './server.js';

const LEFTOVER = /\.lock$|\.tmp$|(^|\/)(tmp_|\.tmp-|incoming-)|^staging\/|^running\/.*(?<!\.json)$/;

/** A server whose `processes()` can be found even after it has died: git and the verifiers all inherit TMPDIR. */
export async function startWatchedServer(t, options = {}) {
  const TMPDIR = scratch('tmp');
  const server = await startServer(t, { ...options, env: { ...options.env, TMPDIR } });
  return Object.assign(server, { processes: () => processesWith(`TMPDIR=${TMPDIR}`) });
}

const isRunning = ({ child }) => child.exitCode === null && child.signalCode === null;

/** A running server may keep its idle verifiers, and nothing else. */
function strayProcesses(server) {
  const belongs = ({ command }) => isRunning(server) && /main\.js serve |workers\/verifier\.js$/.test(command);
  const strays = server.processes().filter((found) => !belongs(found));
  return strays.map(({ command }) => `process left: ${command}`);
}

function leftovers(data) {
  try {
    return readdirSync(data, { recursive: true }).flatMap((path) =>
      LEFTOVER.test(path) ? [`file left: ${path}`] : [],
    );
  } catch (error) {
    // The server has just removed a folder.
    return [error.message];
  }
}

async function repositoryFaults(server, name, acknowledged) {
  const cwd = server.gitDir(name);
  const checks = {
    'git ls-remote': () => run('git', ['ls-remote', '--exit-code', server.remote(name), 'main']),
    'git fsck': () => run('git', ['fsck', '--strict', '--no-dangling'], { cwd }),
    'dehub verify': () => dehub(['verify', '--all', '--no-cache'], { cwd }),
  };
  for (const { ref, id } of acknowledged) {
    checks[`${id} on ${ref}`] = () => run('git', ['merge-base', '--is-ancestor', id, ref], { cwd });
  }
  const faults = [];
  for (const [what, check] of Object.entries(checks)) {
    const { status, output } = await check().catch((error) => ({ output: error.message }));
    if (status !== 0) faults.push(`${name}: ${what} failed: ${output}`);
  }
  return faults;
}

/**
 * Lists what is wrong, after the servers have had time to clean up. `servers` are all that used the data folder, dead
 * ones too. `acknowledged` has a { name, ref, id } for each push that git reported as done.
 */
export async function faultsAfter(servers, acknowledged) {
  const running = servers.filter(isRunning);
  const [server] = running;
  if (!server) return ['no server is running'];
  const litter = () => [...servers.flatMap(strayProcesses), ...leftovers(server.data)];
  const faults = await until(() => litter().length === 0).then(() => [], litter);
  for (const each of running) {
    const { status } = await each.fetch('/healthz');
    if (status !== 200) faults.push(`${each.url}/healthz answers ${status}`);
  }
  const { repositories } = (await server.api('GET', '/repos')).body;
  const names = new Set([...repositories, ...acknowledged].map(({ name }) => name)).values();
  const checkRemaining = async () => {
    for (const name of names) {
      const pushes = acknowledged.filter((push) => push.name === name);
      faults.push(...(await repositoryFaults(server, name, pushes)));
    }
  };
  await Promise.all([checkRemaining(), checkRemaining()]);
  return faults;
}
