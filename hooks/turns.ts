// Locks on a repository that many may share or one may hold alone, between processes and between machines.
// Each holder makes a file of its own and then looks for the others', so of two rivals at least one sees the other.
// No name is used twice, so removing a dead holder's file can never free a live one's.
import { randomBytes } from 'node:crypto';
import { readdir, stat, unlink, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { sha256Of } from '../lib/core/bytes.js';
import { hasCode } from '../lib/core/errors.js';
import { Refused } from '../lib/core/refusal.js';
import { isRunning, LEASE, lostLease, processSpace } from './lease.js';

/** `main` is held alone to rewrite main, `objects` to remove objects, and `packs` to repack. */
export type Subject = 'main' | 'objects' | 'packs';
export type Mode = 'shared' | 'alone';

export interface TurnOptions {
  /** How long to wait for others. */
  seconds: number;
  /** The process whose end also ends the turn, if not this one. */
  pid?: number;
  signal?: AbortSignal;
  /** Called once, if there is a wait. */
  onWait?: () => void;
}

const SPACE = sha256Of(processSpace()).slice(0, 16);
const POLL_MS = 50;

export class Turn {
  readonly #file: string;
  readonly #lost = new AbortController();
  readonly #renewal = setInterval(() => this.confirm().catch(() => {}), LEASE.renewMs).unref();
  #renewedAt = Date.now();

  constructor(file: string) {
    this.#file = file;
  }

  /** Aborted when the turn is found to be lost. */
  get lost(): AbortSignal {
    return this.#lost.signal;
  }

  /** Renews the turn, or refuses if others may have taken its holder for dead. Call it just before each write. */
  async confirm(): Promise<void> {
    const now = new Date();
    const isFresh = (): boolean => !this.lost.aborted && Date.now() - this.#renewedAt < LEASE.trustMs;
    const touch = (): Promise<boolean> =>
      utimes(this.#file, now, now).then(
        () => true,
        () => false,
      );
    if (isFresh() && (await touch()) && isFresh()) this.#renewedAt = now.getTime();
    else this.#lost.abort(lostLease());
    this.lost.throwIfAborted();
  }

  async release(): Promise<void> {
    clearInterval(this.#renewal);
    await unlink(this.#file).catch(() => {});
  }
}

async function isHeld(gitDir: string, name: string): Promise<boolean> {
  const [, , , space, pid] = name.split('.');
  const file = join(gitDir, name);
  const status = await stat(file).catch((error) => {
    if (!hasCode(error, 'ENOENT', 'ESTALE')) throw error;
  });
  if (!status) return false;
  if (Date.now() - status.mtimeMs <= LEASE.deadMs) return space !== SPACE || isRunning(Number(pid));
  await unlink(file).catch(() => {});
  return false;
}

async function holders(gitDir: string, subject: Subject): Promise<string[]> {
  const names = (await readdir(gitDir)).filter((name) => name.startsWith(`dehub-turn.${subject}.`));
  const held = await Promise.all(names.map((name) => isHeld(gitDir, name)));
  return names.filter((_, at) => held[at]);
}

const isAlone = (name: string): boolean => name.split('.')[2] === 'alone';

/** Undefined if the wait was in vain. While one waits to be alone, no new sharer gets in. */
export async function tryTurn(
  gitDir: string,
  subject: Subject,
  mode: Mode,
  { seconds, pid = process.pid, signal, onWait }: TurnOptions,
): Promise<Turn | undefined> {
  const giveUpAt = Date.now() + seconds * 1000;
  let name = '';
  let turn: Turn | undefined;
  try {
    for (let round = 0; ; round++) {
      signal?.throwIfAborted();
      if (!turn) {
        name = ['dehub-turn', subject, mode, SPACE, pid, randomBytes(8).toString('hex')].join('.');
        turn = new Turn(join(gitDir, name));
        await writeFile(join(gitDir, name), '', { flag: 'wx' });
      }
      const others = (await holders(gitDir, subject)).filter((other) => other !== name);
      const rivals = mode === 'alone' ? others : others.filter(isAlone);
      if (rivals.length === 0) return turn;
      if (Date.now() >= giveUpAt) break;
      if (mode === 'shared' || rivals.some((rival) => isAlone(rival) && rival < name)) {
        await turn.release();
        turn = undefined;
      }
      if (round === 0) onWait?.();
      await sleep(POLL_MS * (1 + Math.random()));
    }
  } catch (error) {
    await turn?.release();
    throw error;
  }
  await turn.release();
  return undefined;
}

export async function takeTurn(gitDir: string, subject: Subject, mode: Mode, options: TurnOptions): Promise<Turn> {
  const turn = await tryTurn(gitDir, subject, mode, options);
  if (turn) return turn;
  throw new Refused({
    code: 'limit-exceeded',
    cause: `Other work on this repository kept this waiting for ${options.seconds} seconds.`,
    remedy: 'Nothing was changed. Try again in a while.',
  });
}
