// What the relay and the server say to each other. The relay sends one packet with a `Question` as JSON, and then the
// client's bytes as they are. The server answers with packets in side bands, of which the last holds the exit status.
import { lstatSync } from 'node:fs';

export type Question =
  /** Does any repository list this key? `key` is a fingerprint, as everywhere in this folder. */
  | { ask: 'key'; key: string }
  /** sshd vouches for `key` and `address`. The client chose `command` and `protocol`. */
  | { ask: 'run'; key: string; address: string; command: string; protocol: string };

export const CHANNEL = { output: 1, errors: 2, status: 3 } as const;

/** Whoever can reach the socket can claim any key, and whoever can replace it can pose as the server. */
export function isPrivateFolder(folder: string): boolean {
  const status = lstatSync(folder, { throwIfNoEntry: false });
  return status?.isDirectory() === true && status.uid === process.getuid?.() && (status.mode & 0o077) === 0;
}
