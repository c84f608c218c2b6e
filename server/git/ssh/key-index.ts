// Which repositories list an SSH key. sshd asks before it knows the repository, so the answer cannot wait for a search.
// The index only says where to look: every answer is read from a repository's main at that moment.
import { mkdir, opendir, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { sha256Of } from '../../../lib/core/bytes.js';
import type { Account } from '../../../lib/core/formats/config/types.js';
import { MAIN_REF } from '../../../lib/core/store/refs.js';
import { withRepository } from '../../../lib/core/store/repository.js';
import { accountsOnMain } from '../../access/login.js';
import type { Hosting } from '../../hosting.js';
import { flatName, indexFolder, nameInFile } from '../../store/changes.js';
import { ifPresent } from '../../store/files.js';
import type { HostedRepository } from '../../store/repositories.js';
import { plainRefs } from '../transport/push-advertisement.js';

const ROUND_MS = 2000;
const SURVEY_MS = 300_000;

export interface Listing {
  name: string;
  account: string;
}

const sshKeysOf = ({ keys }: Account): string[] => keys.filter(({ kind }) => kind === 'ssh').map(({ id }) => id);

/** As with a login, it is the first account that lists the key. */
export async function accountOfKey(repository: HostedRepository, key: string): Promise<string | undefined> {
  return (await accountsOnMain(repository)).find((account) => sshKeysOf(account).includes(key))?.id;
}

const tipOfMain = ({ gitDir }: HostedRepository): Promise<string | undefined> =>
  plainRefs(gitDir).then(
    (refs) => refs.get(MAIN_REF),
    () => withRepository(gitDir, (repository) => repository.readRef(MAIN_REF)),
  );

/** `keys/KEY/NAME` says that NAME has listed KEY, and `tips/NAME` holds the main that was last read. Servers share them. */
export class KeyIndex {
  readonly #hosting: Hosting;
  readonly #stopped = new AbortController();
  #firstSurvey: Promise<void> = Promise.resolve();
  #notesRead: Promise<void> = Promise.resolve();
  #loop: Promise<void> = Promise.resolve();

  constructor(hosting: Hosting) {
    this.#hosting = hosting;
  }

  start(): void {
    this.#firstSurvey = this.#attempt(() => this.#survey());
    this.#loop = this.#firstSurvey.then(() => this.#keepUp());
  }

  /** Resolves at once for a key that has been entered before. Any other may be one that the first survey will find. */
  async readyFor(key: string): Promise<void> {
    if (!(await ifPresent(stat(this.#folderOf(key))))) await this.#firstSurvey;
  }

  async stop(): Promise<void> {
    this.#stopped.abort();
    await this.#loop;
  }

  /** Up to `most` of the repositories whose main lists the key now. The caller holds one of `gitSlots`. */
  async listings(key: string, most: number): Promise<Listing[]> {
    const found = await this.#confirmed(key, most);
    if (found.length === most) return found;
    await this.#firstSurvey;
    await this.#readNotes();
    return this.#confirmed(key, most);
  }

  async isListed(key: string): Promise<boolean> {
    return (await this.listings(key, 1)).length > 0;
  }

  #folderOf(key: string): string {
    return join(indexFolder(this.#hosting.data, 'keys'), sha256Of(key));
  }

  /** One damaged repository must not lock out the members of the others. */
  #attempt(work: () => Promise<void>, repository?: string): Promise<void> {
    return work().catch((err) => this.#hosting.log.warn({ err, repository }, 'could not index SSH keys'));
  }

  async #confirmed(key: string, most: number): Promise<Listing[]> {
    const folder = this.#folderOf(key);
    const found: Listing[] = [];
    for await (const entry of (await ifPresent(opendir(folder))) ?? []) {
      const name = nameInFile(entry.name);
      await this.#attempt(async () => {
        const repository = await this.#hosting.repositories.holderOf(name);
        const account = repository && (await accountOfKey(repository, key));
        if (repository && account !== undefined) return void found.push({ name: repository.name, account });
        await rm(join(folder, entry.name), { force: true });
        // The key may have come back between the look and the removal.
        await this.#enter(name);
      }, name);
      if (found.length === most) break;
    }
    return found;
  }

  #tipFile(name: string): string {
    return join(indexFolder(this.#hosting.data, 'tips'), flatName(name));
  }

  async #enter(name: string): Promise<void> {
    await rm(this.#tipFile(name), { force: true });
    const repository = await this.#hosting.repositories.holderOf(name);
    const tip = repository && (await tipOfMain(repository));
    if (!repository || tip === undefined) return;
    for (const key of (await accountsOnMain(repository)).flatMap(sshKeysOf)) {
      await mkdir(this.#folderOf(key), { recursive: true });
      await writeFile(join(this.#folderOf(key), flatName(name)), '');
    }
    await writeFile(this.#tipFile(name), tip);
  }

  /** A note goes only after its keys are entered, so every server finds either the one or the others. */
  #readNotes(): Promise<void> {
    const folder = indexFolder(this.#hosting.data, 'changes');
    const read = async (): Promise<void> => {
      const notes = await ifPresent(readdir(folder));
      // The index has been deleted.
      if (!notes) return this.#survey();
      const entered = new Set<string>();
      for (const note of notes) {
        const name = nameInFile(note);
        if (!entered.has(name)) await this.#attempt(() => this.#enter(name), name);
        entered.add(name);
        await rm(join(folder, note), { force: true });
      }
    };
    this.#notesRead = this.#notesRead.then(() => this.#attempt(read));
    return this.#notesRead;
  }

  /** Finds what left no note: a crash just after a push, or a repository that was put in place by hand. */
  async #survey(): Promise<void> {
    const { data, repositories } = this.#hosting;
    for (const part of ['changes', 'tips'] as const)
      await mkdir(indexFolder(data, part), { recursive: true, mode: 0o700 });
    for (const repository of await repositories.list()) {
      if (this.#stopped.signal.aborted) return;
      const { name } = repository;
      await this.#attempt(async () => {
        const known = await ifPresent(readFile(this.#tipFile(name), 'utf8'));
        if (known !== (await tipOfMain(repository))) await this.#enter(name);
      }, name);
    }
  }

  async #keepUp(): Promise<void> {
    const { signal } = this.#stopped;
    for (let round = 1; await sleep(ROUND_MS, true, { signal }).catch(() => false); round++) {
      await this.#readNotes();
      if (round % (SURVEY_MS / ROUND_MS) === 0) await this.#attempt(() => this.#survey());
    }
  }
}
