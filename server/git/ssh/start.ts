import { readFile, utimes } from 'node:fs/promises';
import { messageOf } from '../../../lib/core/refusal.js';
import type { Hosting } from '../../hosting.js';
import { Answerer } from './answer.js';
import { KeyIndex } from './key-index.js';
import { SshSession } from './session.js';
import { openSocket } from './socket.js';
import { Sshd } from './sshd.js';
import { fingerprintOf, keysCommand, loginUser, setUpSshd } from './sshd-setup.js';

export interface SshService {
  /** Lines for the person who starts the server. */
  welcome: string[];
  /** Takes no more commands, and waits for those that are running. */
  stop(): Promise<void>;
}

async function hostKeyOfMachine(file: string): Promise<string> {
  try {
    return fingerprintOf(await readFile(file, 'utf8'));
  } catch (error) {
    throw new Error(
      `Cannot read the SSH host key ${file}: ${messageOf(error)}. Name sshd's .pub file in DEHUB_SSH_HOST_KEY.`,
    );
  }
}

/** Serves SSH through an sshd of its own, or through the machine's, if the settings ask for either. `host` is an IP address. */
export async function startSsh(hosting: Hosting, host: string): Promise<SshService | undefined> {
  const { settings, abandoned, log } = hosting;
  if (settings.sshPort === undefined && settings.sshSocket === undefined) return undefined;
  const index = new KeyIndex(hosting);
  const answerer = new Answerer(hosting, index);
  const socket = await openSocket(settings.sshSocket, (connection) => {
    const drop = (): void => void connection.destroy();
    abandoned.addEventListener('abort', drop);
    connection.once('close', () => abandoned.removeEventListener('abort', drop));
    void answerer.answer(new SshSession(connection, settings));
  });
  index.start();
  let sshd: Sshd | undefined;
  // Systems clear old files out of their temporary folder.
  const keepFresh = setInterval(() => utimes(socket.path, new Date(), new Date()).catch(() => {}), 3_600_000);
  const stop = async (): Promise<void> => {
    clearInterval(keepFresh);
    await Promise.all([sshd?.stop(), socket.close(), index.stop()]);
  };
  try {
    const setup = settings.sshPort === undefined ? undefined : await setUpSshd(hosting, host, socket.path);
    const hostKey = setup?.hostKey ?? (await hostKeyOfMachine(settings.sshHostKey));
    sshd = setup && new Sshd(setup, socket.temporary, log);
    await sshd?.start();
    const port = setup && setup.port !== 22 ? `:${setup.port}` : '';
    const url = settings.sshUrl ?? `ssh://${loginUser()}@${new URL(hosting.publicUrl).hostname}${port}`;
    hosting.ssh = { url, hostKey };
    const forMachine = ["The machine's sshd needs this line:", `  AuthorizedKeysCommand ${keysCommand(socket.path)}`];
    return { welcome: [`SSH is at ${url}, with the host key ${hostKey}`, ...(setup ? [] : forMachine)], stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
