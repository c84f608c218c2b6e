import type { Command } from 'commander';
import { UsageError } from '../../lib/core/errors.js';
import { messageOf } from '../../lib/core/refusal.js';
import type { Settings } from '../../server/settings.js';

type ServeOptions = Partial<Record<'data' | 'host' | 'port' | 'url' | 'sshPort', string>> & { trustNetwork?: true };

async function settingsFrom({ trustNetwork, ...flags }: ServeOptions): Promise<Settings> {
  const { readSettings } = await import('../../server/settings.js');
  try {
    return readSettings(process.env, { ...flags, trustNetwork: trustNetwork && 'true' });
  } catch (error) {
    throw new UsageError('bad-argument', messageOf(error));
  }
}

async function serve(options: ServeOptions): Promise<void> {
  const settings = await settingsFrom(options);
  // Heard from the outset, so that a signal during start-up also ends in an orderly stop.
  const told = { stop: new AbortController(), hurry: new AbortController() };
  const stopping = new Promise((resolve) => told.stop.signal.addEventListener('abort', resolve));
  const onSignal = (): void => (told.stop.signal.aborted ? told.hurry : told.stop).abort();
  process.on('SIGTERM', onSignal).on('SIGINT', onSignal);
  const { startServer } = await import('../../server/start.js');
  const server = await startServer(settings);
  process.stderr.write(server.welcome);
  await stopping;
  await server.stop(told.hurry.signal);
}

export function define(command: Command): void {
  command
    .description('host repositories over HTTP and SSH, and refuse every push that cannot be verified')
    .option('--data <dir>', 'the data folder (DEHUB_DATA; default: ./dehub-data)')
    .option('--host <host>', 'the address to listen on (DEHUB_HOST; default: 127.0.0.1)')
    .option('--port <port>', 'the port, or 0 for any free one (DEHUB_PORT; default: 8080)')
    .option('--url <url>', 'the address that users reach the server at (DEHUB_URL)')
    .option('--ssh-port <port>', "also serve SSH on this port, with OpenSSH's sshd (DEHUB_SSH_PORT; default: off)")
    .option('--trust-network', 'turn logins off: everyone may read, push and create repositories (DEHUB_TRUST_NETWORK)')
    .addHelpText(
      'after',
      `
The first start prints an admin token, and the command that starts a project.
docs/hosting.md lists every other setting.

Example:
  dehub serve --data /var/lib/dehub --host 0.0.0.0 --url https://git.example.org`,
    )
    .action(serve);
}
