import { mkdir, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { hasCode } from '../../lib/core/errors.js';
import type { ObjectFormat } from '../../lib/core/store/ids.js';
import { quoted } from '../../lib/core/text.js';
import { Problem } from '../problem.js';
import { runGit } from '../run-git.js';
import { noteChange } from './changes.js';
import { jsonText, namesIn, randomId, readJson, replaceFile, sync } from './files.js';
import type { DataFolder } from './folder.js';
import { dropWaiting, takeInWaiting, waitingShelf } from './lfs-waiting.js';
import { type Move, withLock } from './lock.js';
import { checkName, nameFault } from './names.js';

export type Visibility = 'private' | 'public';

export interface Webhook {
  id: string;
  url: string;
  secret: string;
}

/** What may be changed after a repository is made. */
interface RepositoryChoices {
  visibility: Visibility;
  description: string;
  mirror: boolean;
  webhooks: Webhook[];
}

interface StoredSettings extends RepositoryChoices {
  /** Stays through a rename, and is never used again. Tokens are bound to it. */
  id: string;
  name: string;
  objectFormat: ObjectFormat;
  createdAt: string;
}

export interface HostedRepository extends StoredSettings {
  gitDir: string;
}

type NewRepository = { name: string } & Partial<RepositoryChoices & { objectFormat: ObjectFormat }>;

// Not inside GITDIR/dehub/, which holds only what may be deleted at any time.
const SETTINGS_FILE = 'dehub-settings.json';

const save = ({ gitDir, ...settings }: HostedRepository, move?: Move): Promise<void> =>
  replaceFile(join(gitDir, SETTINGS_FILE), jsonText(settings), undefined, move);

/** While it is held, the repository is neither changed, renamed nor deleted. */
export const repositoryLock = ({ staging }: DataFolder, id: string): string => join(staging, `${id}.lock`);

export const noSuchRepository = (): Problem =>
  new Problem('not-found', 'There is no such repository, or this login may not see it.');

/** The repositories of a data folder. Nothing is remembered: another server may change them at any moment. */
export class Repositories {
  readonly #data: DataFolder;

  constructor(data: DataFolder) {
    this.#data = data;
  }

  /** Folders are named in lower case, so the file system itself refuses a name that differs only in case. */
  #folderOf(name: string): string {
    return join(this.#data.repositories, `${name.toLowerCase()}.git`);
  }

  /** The repository that has this name in any letter case. */
  async holderOf(name: string): Promise<HostedRepository | undefined> {
    if (nameFault(name)) return undefined;
    const gitDir = this.#folderOf(name);
    const settings = await readJson<StoredSettings>(join(gitDir, SETTINGS_FILE));
    if (!settings) return undefined;
    // The folder decides, should a rename have stopped half way or the folder have been moved by hand.
    const spelling = this.#folderOf(settings.name) === gitDir ? settings.name : name.toLowerCase();
    return { ...settings, name: spelling, gitDir };
  }

  async find(name: string): Promise<HostedRepository | undefined> {
    const repository = await this.holderOf(name);
    return repository?.name === name ? repository : undefined;
  }

  async get(name: string): Promise<HostedRepository> {
    const repository = await this.find(name);
    if (repository) return repository;
    throw new Problem('not-found', `There is no repository called ${quoted(name)}. See \`dehub repo list\`.`);
  }

  /** Sorted by name. One whose settings cannot be read is left out, and given to `onDamage`. */
  async list(onDamage?: (error: unknown) => void): Promise<HostedRepository[]> {
    const folders: string[] = [];
    for (const entry of await namesIn(this.#data.repositories)) {
      if (entry.endsWith('.git')) folders.push(entry);
      else folders.push(...(await namesIn(join(this.#data.repositories, entry))).map((name) => `${entry}/${name}`));
    }
    const found: HostedRepository[] = [];
    for (const name of folders.flatMap((folder) => /^(.*)\.git$/.exec(folder)?.[1] ?? []).sort()) {
      const repository = await this.holderOf(name).catch((error) => void onDamage?.(error));
      if (repository) found.push(repository);
    }
    return found;
  }

  /** Makes an empty repository that nobody can see until it is published. */
  async stage({ name, objectFormat = 'sha1', ...choices }: NewRepository): Promise<HostedRepository> {
    checkName(name);
    const { visibility = 'private', description = '', mirror = false, webhooks = [] } = choices;
    const id = randomId();
    const gitDir = join(this.#data.staging, `${id}.git`);
    const createdAt = new Date().toISOString();
    const staged = { id, name, objectFormat, createdAt, visibility, description, mirror, webhooks, gitDir };
    try {
      const options = ['--bare', '--quiet', '--template=', '--initial-branch=main', `--object-format=${objectFormat}`];
      await runGit(['init', ...options, gitDir]);
      await Promise.all([sync(join(gitDir, 'HEAD')), sync(join(gitDir, 'config')), save(staged)]);
    } catch (error) {
      await this.discard(staged);
      throw error;
    }
    return staged;
  }

  async discard(staged: HostedRepository): Promise<void> {
    await rm(staged.gitDir, { recursive: true, force: true, maxRetries: 3 });
  }

  /** Moves a repository to the folder of its name. Of several that try at once, one wins. */
  async publish(repository: HostedRepository, move: Move = rename): Promise<HostedRepository> {
    const gitDir = this.#folderOf(repository.name);
    await mkdir(dirname(gitDir), { recursive: true });
    try {
      await move(repository.gitDir, gitDir);
    } catch (error) {
      if (!hasCode(error, 'ENOTEMPTY', 'EEXIST')) throw error;
      throw nameTaken(repository.name, (await this.holderOf(repository.name))?.name);
    }
    await Promise.all([sync(dirname(gitDir)), sync(this.#data.repositories), this.noteChange(repository.name)]);
    return { ...repository, gitDir };
  }

  /** Publishes a staged repository, with the LFS objects that were uploaded to its name. */
  async publishNew(staged: HostedRepository): Promise<HostedRepository> {
    const waiting = waitingShelf(this.#data, staged.name);
    await takeInWaiting(waiting, staged.gitDir);
    const repository = await this.publish(staged);
    // The repository stands. What cannot be removed now goes when it counts as abandoned.
    await dropWaiting(waiting).catch(() => {});
    return repository;
  }

  /** Call it after moving main. */
  noteChange(name: string): Promise<void> {
    return noteChange(this.#data, name);
  }

  async create(wanted: NewRepository): Promise<HostedRepository> {
    const staged = await this.stage(wanted);
    return this.publishNew(staged).finally(() => this.discard(staged));
  }

  /** The lock goes by the id, so it holds while the folder moves. */
  async #locked<Result>(
    name: string,
    work: (repository: HostedRepository, move: Move) => Promise<Result>,
  ): Promise<Result> {
    const { id } = await this.get(name);
    return withLock(repositoryLock(this.#data, id), async (move) => {
      const repository = await this.get(name);
      if (repository.id !== id) throw noSuchRepository();
      return work(repository, move);
    });
  }

  /** Changes choices, the name, or both. What `change` leaves undefined stays as it is. */
  update(
    name: string,
    change: (now: HostedRepository) => Partial<RepositoryChoices & { name: string }>,
  ): Promise<HostedRepository> {
    return this.#locked(name, async (now, move) => {
      const changes = Object.entries(change(now)).filter(([, value]) => value !== undefined);
      let next: HostedRepository = { ...now, ...Object.fromEntries(changes) };
      checkName(next.name);
      if (this.#folderOf(next.name) !== now.gitDir) next = await this.publish(next, move);
      await save(next, move);
      return next;
    });
  }

  /** Gives the folder in the trash that the repository has become. */
  delete(name: string): Promise<string> {
    return this.#locked(name, async ({ gitDir, id }, move) => {
      const time = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
      const trashed = join(this.#data.trash, `${time}-${name.replace('/', '+')}-${id}.git`);
      await move(gitDir, trashed);
      await Promise.all([sync(dirname(gitDir)), sync(this.#data.trash)]);
      return trashed;
    });
  }
}

export function nameTaken(name: string, holder = name): Problem {
  const how = holder === name ? 'exists already' : `differs from ${name} only in letter case`;
  return new Problem('conflict', `The repository ${holder} ${how}. Use that one, or choose another name.`);
}
