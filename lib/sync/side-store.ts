// An object store beside a repository's own. It reads all that the repository has, and adds nothing to it.

import { mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { DehubError } from '../errors.js';
import { HARMLESS_BLEMISHES } from '../git/blemishes.js';
import { Repository } from '../git/repository.js';
import { packFile } from '../git/stored-files.js';
import { refuse } from '../refusal.js';
import { noteHashed } from '../verify/object-store.js';

const STRICT = `--strict=${HARMLESS_BLEMISHES.map((blemish) => `${blemish}=ignore`).join(',')}`;

export class SideStore {
  /** The repository, as seen with this store's objects added. */
  readonly repository: Repository;
  readonly #folder: string;

  private constructor(own: Repository, folder: string) {
    this.repository = new Repository(own.gitDir, { objectDirectory: join(folder, 'objects') });
    this.#folder = folder;
  }

  /** Makes `folder`/objects, and opens it for the length of `use`. */
  static async use<T>(own: Repository, folder: string, use: (store: SideStore) => Promise<T>): Promise<T> {
    for (const name of ['info', 'pack']) await mkdir(join(folder, 'objects', name), { recursive: true });
    await writeFile(join(folder, 'objects/info/alternates'), `${join(own.commonDir, 'objects')}\n`);
    const store = new SideStore(own, folder);
    return use(store).finally(() => store.repository.close());
  }

  /**
   * Works out every packed object's id from its content. The verifier believes ids, and from a static web host
   * git keeps the host's own pack index, which can file any content under any id.
   */
  async rehash(): Promise<void> {
    const folder = join(this.#folder, 'objects/pack');
    const names = await readdir(folder);
    const packs = names.filter((name) => name.endsWith('.pack'));
    for (const name of names) if (!packs.includes(name)) await rm(join(folder, name));
    for (const name of packs) await this.#check(['index-pack', join(folder, name)]);
  }

  /** Packs what `tips` need and `known` lack. Gives the path without its ending, or undefined if that is nothing. */
  async pack(tips: readonly string[], known: readonly string[], options: string[] = []): Promise<string | undefined> {
    const base = join(this.#folder, 'pack');
    const revisions = [...tips, ...known.map((id) => `^${id}`)].map((line) => `${line}\n`).join('');
    const args = ['pack-objects', '--quiet', '--revs', '--non-empty', '--delta-base-offset', ...options, base];
    const hash = await this.#check(args, revisions);
    return hash ? `${base}-${hash}` : undefined;
  }

  /** Moves into the repository what `tips` need, and nothing else, once it has passed git's object checks. */
  async release(tips: readonly string[], known: readonly string[]): Promise<void> {
    const pack = await this.pack(tips, known);
    if (!pack) return;
    const hash = await this.#check(['index-pack', STRICT, '-o', `${pack}-checked.idx`, `${pack}.pack`]);
    const folder = join(this.repository.commonDir, 'objects/pack');
    await mkdir(folder, { recursive: true });
    // git sees a pack once its index is there.
    await rename(`${pack}.pack`, join(folder, `pack-${hash}.pack`));
    await rename(`${pack}-checked.idx`, join(folder, `pack-${hash}.idx`));
    noteHashed(this.repository, packFile(dirname(folder), `pack-${hash}`));
  }

  async #check(args: readonly string[], input?: string): Promise<string> {
    const { status, stdout, stderr } = await this.repository.tryGit(args, input);
    if (status === 0) return stdout.toString().trim();
    const details = stderr.split('\n').slice(0, 10);
    if (/fsck error/.test(stderr)) {
      const remedy = 'Ask its author to make it again without what git names here.';
      refuse('tree-invalid', "It holds an object that fails git's own checks.", remedy, { details });
    }
    if (/No space left|quota exceeded|Permission denied/.test(stderr)) throw new DehubError('git-failed', stderr);
    const cause = 'Objects are missing, damaged, or not what their ids say.';
    return refuse('history-incomplete', cause, 'Get the project from another copy.', { details });
  }
}
