// Which servers use the data folder, and what they are writing to. It is how leftovers are told from work in hand.
import { setMaxListeners } from 'node:events';
import { readFile, rm, stat, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { isRunning, LEASE, lostLease, processSpace } from '../../hooks/lease.js';
import { ifPresent, jsonText, namesIn, randomId } from './files.js';
import type { DataFolder } from './folder.js';

/** Stands for the repository of a push that creates one. */
export const NEW_REPOSITORY = 'new';

interface ServerRecord {
  host: string;
  /** Where `pid` has its meaning: one boot of one machine, and one container. */
  processSpace: string;
  pid: number;
}

interface Census {
  /** For each repository's id, when the oldest write that is still running began. */
  busySince: Map<string, number>;
  /** The files of servers that have died. */
  orphans: string[];
}

/** What a write may rely on only while the server has not been taken for dead. */
export interface Lease {
  /** Aborted when it is found to be lost. */
  lost: AbortSignal;
  /** Refuses if it is lost. */
  confirm(): Promise<void>;
}

/** In `running/`, SERVER.json says that a server is alive, and SERVER.NUMBER.REPOSITORY that it is writing there. */
export class Presence {
  readonly #folder: string;
  #id = randomId();
  #lost = new AbortController();
  readonly #record: ServerRecord = { host: hostname(), processSpace: processSpace(), pid: process.pid };
  readonly #writes = new Set<Promise<unknown>>();
  #serial = 0;
  #announced = false;

  constructor(data: DataFolder) {
    this.#folder = data.running;
  }

  get #ownFile(): string {
    return join(this.#folder, `${this.#id}.json`);
  }

  /** After a long pause, others may be removing this server's locks. Its writes end, and it goes on as a new server. */
  async #checkLease(): Promise<void> {
    if (!this.#announced) return;
    const id = this.#id;
    const status = await ifPresent(stat(this.#ownFile));
    if (id !== this.#id || (status && Date.now() - status.mtimeMs < LEASE.trustMs)) return;
    this.#lost.abort(lostLease());
    this.#lost = new AbortController();
    this.#id = randomId();
    this.#announced = false;
  }

  /** Renews the lease. The same bytes are written over the old, so a reader always finds them whole. */
  async announce(): Promise<void> {
    await this.#checkLease();
    const [id, flag] = [this.#id, this.#announced ? 'r+' : 'w'];
    await writeFile(this.#ownFile, jsonText(this.#record), { flag });
    if (id === this.#id) this.#announced = true;
  }

  /** Runs work that writes to a repository, so that no server takes its locks and temporary files for leftovers. */
  during<Result>(repositoryId: string | undefined, work: (lease: Lease) => Promise<Result>): Promise<Result> {
    let mark = '';
    const begin = async (): Promise<Result> => {
      await this.#checkLease();
      // Without a lease, as after a start on a full disk, the mark would look like a dead server's.
      if (!this.#announced) await this.announce();
      const lost = this.#lost.signal;
      setMaxListeners(0, lost);
      mark = join(this.#folder, `${this.#id}.${this.#serial++}.${repositoryId ?? NEW_REPOSITORY}`);
      await writeFile(mark, '');
      return work({ lost, confirm: () => this.#checkLease().then(() => lost.throwIfAborted()) });
    };
    const running = begin()
      .finally(() => rm(mark, { force: true }).catch(() => {}))
      .finally(() => this.#writes.delete(running));
    this.#writes.add(running);
    return running;
  }

  /** Waits until this server writes to no repository. */
  async idle(): Promise<void> {
    while (this.#writes.size > 0) await Promise.allSettled(this.#writes);
  }

  async leave(): Promise<void> {
    await rm(this.#ownFile, { force: true });
  }

  async #isAlive(id: string): Promise<boolean> {
    if (id === this.#id) return true;
    const file = join(this.#folder, `${id}.json`);
    const [status, text] = await Promise.all([ifPresent(stat(file)), ifPresent(readFile(file, 'utf8'))]);
    if (!status || Date.now() - status.mtimeMs > LEASE.deadMs) return false;
    // A file that is still being written for the first time belongs to a live server.
    if (!text?.endsWith('}\n')) return true;
    const { processSpace, pid } = JSON.parse(text) as ServerRecord;
    return processSpace !== this.#record.processSpace || (pid !== process.pid && isRunning(pid));
  }

  async census(): Promise<Census> {
    const census: Census = { busySince: new Map(), orphans: [] };
    const alive = new Map<string, boolean>();
    for (const name of await namesIn(this.#folder)) {
      const [server = '', , repositoryId] = name.split('.');
      const path = join(this.#folder, name);
      if (!alive.has(server)) alive.set(server, await this.#isAlive(server));
      if (!alive.get(server)) census.orphans.push(path);
      else if (repositoryId) {
        const began = (await ifPresent(stat(path)))?.mtimeMs ?? Number.POSITIVE_INFINITY;
        census.busySince.set(repositoryId, Math.min(began, census.busySince.get(repositoryId) ?? began));
      }
    }
    return census;
  }
}
