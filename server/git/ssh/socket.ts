// The Unix socket that the relay reaches this server at. It is not in the data folder, whose path may be too long for
// one, and which other machines may share.
import { once } from 'node:events';
import { lstat, mkdir, mkdtemp, rm, unlink } from 'node:fs/promises';
import { connect, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { hasCode } from '../../../lib/core/errors.js';
import { messageOf } from '../../../lib/core/refusal.js';
import { ifPresent } from '../../store/files.js';
import { isPrivateFolder } from './wire.js';

/** The limit of macOS and the BSDs; Linux takes four more. Node would cut a longer path short in silence. */
const LONGEST_PATH = 103;

export interface RelaySocket {
  path: string;
  /** The folder, if it is this server's alone and should end with it. */
  temporary?: string;
  /** Waits for the connections that are open. */
  close(): Promise<void>;
}

const fits = (path: string): boolean => Buffer.byteLength(path) <= LONGEST_PATH && !path.includes('\n');

function temporaryFolder(): Promise<string> {
  const wanted = resolve(tmpdir(), 'dehub-ssh-');
  return mkdtemp(fits(`${wanted}123456/socket`) ? wanted : '/tmp/dehub-ssh-');
}

/** Removes the socket of a server that was killed, and nothing else. */
async function makeRoom(path: string): Promise<void> {
  if (!fits(path)) throw new Error(`its path is not one line of at most ${LONGEST_PATH} bytes`);
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  if (!isPrivateFolder(dirname(path)))
    throw new Error(`${dirname(path)} must be this user's own folder, with mode 700`);
  if (!(await ifPresent(lstat(path)))?.isSocket()) return;
  const probe = connect(path);
  const error = await once(probe, 'connect').catch((failure: unknown) => failure);
  probe.destroy();
  if (!hasCode(error, 'ECONNREFUSED')) throw new Error('another server is using it');
  await unlink(path);
}

export async function openSocket(given: string | undefined, serve: (socket: Socket) => void): Promise<RelaySocket> {
  try {
    const path = given ?? join(await temporaryFolder(), 'socket');
    const temporary = given === undefined ? dirname(path) : undefined;
    await makeRoom(path);
    // git closes its side after its last request, and still reads the answer.
    const server = createServer({ allowHalfOpen: true }, serve).listen(path);
    await once(server, 'listening');
    // Running out of file descriptors fails one connection, not the server.
    server.on('error', () => {});
    const close = async (): Promise<void> => {
      await new Promise((closed) => server.close(closed));
      if (temporary) await rm(temporary, { recursive: true, force: true });
    };
    return { path, temporary, close };
  } catch (error) {
    throw new Error(
      `Cannot make the socket for SSH: ${messageOf(error)}. Set DEHUB_SSH_SOCKET to a short path in a private folder.`,
    );
  }
}
