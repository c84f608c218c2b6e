import type { AddressInfo } from 'node:net';
import type { FastifyInstance } from 'fastify';
import ipaddr from 'ipaddr.js';
import { hasCode } from '../lib/core/errors.js';
import { messageOf } from '../lib/core/refusal.js';
import { buildApp } from './app.js';
import { type SshService, startSsh } from './git/ssh/start.js';
import { type Hosting, listeningUrl, openHosting } from './hosting.js';
import { createLog } from './log.js';
import { Problem } from './problem.js';
import { runGit } from './run-git.js';
import type { Settings } from './settings.js';
import { claimShowing } from './store/tokens.js';
import { Upkeep } from './upkeep.js';
import { keepAudit } from './watch/audit.js';
import { Webhooks } from './watch/webhooks.js';
import { welcome } from './welcome.js';

export interface RunningServer {
  welcome: string;
  /** Takes no more requests, and lets running ones finish until DEHUB_STOP_SECONDS have passed or `hurry` is aborted. */
  stop(hurry: AbortSignal): Promise<void>;
}

/** Older versions cannot be told to sync refs to disk. */
async function requireGit(): Promise<void> {
  const version = await runGit(['--version']).catch(() => '');
  const [major = 0, minor = 0] = /(\d+)\.(\d+)/.exec(version)?.slice(1).map(Number) ?? [];
  if (major > 2 || (major === 2 && minor >= 36)) return;
  throw new Error(`The server needs git 2.36 or later on its PATH, and found ${version.trim() || 'none'}. Install it.`);
}

async function listen(app: FastifyInstance, settings: Settings): Promise<string> {
  const { host, port } = settings;
  await app.ready();
  try {
    await app.listen({ host, port, listenTextResolver: () => 'listening' });
  } catch (error) {
    const cause = hasCode(error, 'EADDRINUSE') ? 'another program uses that port' : messageOf(error);
    throw new Error(`Cannot listen on ${host} port ${port}: ${cause}. Choose another with --host or --port.`);
  }
  return listeningUrl(settings, (app.server.address() as AddressInfo).port);
}

function warnOfRisks({ settings, log }: Hosting): void {
  const { host, trustNetwork, url, adminToken } = settings;
  if (adminToken !== undefined && adminToken.length < 16) {
    log.warn('DEHUB_ADMIN_TOKEN is short enough to guess. Use 16 random characters or more.');
  }
  if (ipaddr.isValid(host) ? ipaddr.process(host).range() === 'loopback' : host.toLowerCase() === 'localhost') return;
  if (trustNetwork) {
    log.warn(
      `--trust-network is on and ${host} is not loopback: whoever can reach this port may read and push everything.`,
    );
  } else if (url === undefined) {
    log.warn('DEHUB_URL is not set. Set it to the address that users clone from: logins by key are bound to it.');
  }
}

async function drain(
  app: FastifyInstance,
  ssh: SshService | undefined,
  hosting: Hosting,
  abandon: () => void,
  hurry: AbortSignal,
): Promise<void> {
  const giveUp = (): void => {
    hosting.log.warn('ending the requests that are still running');
    abandon();
    app.server.closeAllConnections();
    void hosting.verifiers.close();
  };
  const deadline = setTimeout(giveUp, hosting.settings.stopSeconds * 1000);
  hurry.addEventListener('abort', giveUp);
  // A connection that was busy when the server began to stop would otherwise be kept alive after its answer.
  const closer = setInterval(() => app.server.closeIdleConnections(), 100);
  await Promise.all([app.close(), ssh?.stop()]);
  await hosting.presence.idle();
  clearInterval(closer);
  clearTimeout(deadline);
  hurry.removeEventListener('abort', giveUp);
}

export async function startServer(settings: Settings): Promise<RunningServer> {
  const [log] = await Promise.all([createLog(settings), requireGit()]);
  const abandon = new AbortController();
  const hosting = await openHosting(settings, log, abandon.signal);
  const app = buildApp(hosting);
  const upkeep = new Upkeep(hosting);
  const webhooks = new Webhooks(hosting);
  keepAudit(hosting);
  const release = async (): Promise<void> => {
    await Promise.all([upkeep.stop(), hosting.verifiers.close(), webhooks.stop()]);
    await hosting.presence.leave();
  };
  hosting.verifiers.warm();
  await upkeep.start();
  let address: string;
  let ssh: SshService | undefined;
  try {
    address = await listen(app, settings);
    hosting.publicUrl = settings.url ?? address;
    ssh = await startSsh(hosting, (app.server.address() as AddressInfo).address);
  } catch (error) {
    await app.close();
    await release();
    throw error;
  }
  // On a full disk the server must still start, to serve fetches.
  const showToken = await claimShowing(hosting.adminToken).catch(() => false);
  webhooks.start();
  log.info({ address, url: hosting.publicUrl, ssh: hosting.ssh, data: hosting.data.root }, 'ready');
  warnOfRisks(hosting);
  return {
    welcome: welcome(hosting, showToken, ssh?.welcome),
    async stop(hurry) {
      log.info('stopping when the running requests have finished');
      upkeep.stopRepacking();
      await drain(app, ssh, hosting, () => abandon.abort(new Problem('busy', 'The server is stopping.')), hurry);
      await release();
      log.info('stopped');
    },
  };
}
