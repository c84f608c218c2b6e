// An object store beside a repository's own. It reads all that the repository has, and adds nothing to it.
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { DehubError } from '../../core/errors.js';
import { refuse } from '../../core/refusal.js';
import { Repository } from '../../core/store/repository.js';
import { listStoredFiles, packFile } from '../../core/store/stored-files.js';
import { noteHashed } from '../../core/store/true-objects.js';
import { refuseIfUnsound, STRICT_CHECKS } from '../../view/git/object-checks.js';

/** A pack that has passed git's object checks, with the index that git made for it meanwhile. */
interface CheckedPack {
  hash: string;
  pack: string;
  index: string;
}

const INDEX_VERSION_2 = Buffer.from('ff744f6300000002', 'hex');
/** After the header come 256 counts, of which the last is that of all objects. */
const IDS_START = INDEX_VERSION_2.length + 256 * 4;
const countIn = (index: Buffer): number => index.readUInt32BE(IDS_START - 4);
const EMPTY_FOLDERS = ['info', 'pack'];

/** Whether two pack indexes list the very same ids. */
async function listSameIds(paths: readonly [string, string], idBytes: number): Promise<boolean> {
  const [left, right] = await Promise.all([readFile(paths[0]), readFile(paths[1])]);
  if (!left.subarray(0, INDEX_VERSION_2.length).equals(INDEX_VERSION_2)) return false;
  const end = IDS_START + countIn(left) * idBytes;
  return left.subarray(0, end).equals(right.subarray(0, end));
}

export class SideStore {
  /** The repository, as seen with this store's objects added. */
  readonly repository: Repository;
  readonly #folder: string;
  /** The download, if it is one pack and all of it is sound. */
  #download: CheckedPack | undefined;
  #expected: { tips: ReadonlySet<string>; isAll: Promise<boolean> } | undefined;

  private constructor(own: Repository, folder: string) {
    this.repository = new Repository(own.gitDir, { objectDirectory: join(folder, 'objects') });
    this.#folder = folder;
  }

  /** Makes `folder`/objects, and opens it for the length of `use`. */
  static async use<T>(own: Repository, folder: string, use: (store: SideStore) => Promise<T>): Promise<T> {
    for (const name of EMPTY_FOLDERS) await mkdir(join(folder, 'objects', name), { recursive: true });
    await writeFile(join(folder, 'objects/info/alternates'), `${join(own.commonDir, 'objects')}\n`);
    const store = new SideStore(own, folder);
    return use(store).finally(() => Promise.all([store.repository.close(), store.#expected?.isAll]));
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
    if (packs.length === 1) {
      // Nearly always all of it is sound and wanted, and then one pass over it serves `release` too.
      const pack = join(folder, packs[0] as string);
      this.#download = await this.#checkPack(pack, pack.replace(/pack$/, 'idx')).catch(() => undefined);
      if (this.#download) return;
    }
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
    const checked = await this.#checkedPackFor(tips, known);
    if (!checked) return;
    if (checked === this.#download) this.#download = undefined;
    const { hash, pack, index } = checked;
    const folder = join(this.repository.commonDir, 'objects/pack');
    await mkdir(folder, { recursive: true });
    // git sees a pack once its index is there.
    await rename(pack, join(folder, `pack-${hash}.pack`));
    await rename(index, join(folder, `pack-${hash}.idx`));
    noteHashed(this.repository, packFile(dirname(folder), `pack-${hash}`));
  }

  /** Starts to find out, while `tips` are verified, whether the download is just what they need. */
  expect(tips: readonly string[]): void {
    const download = this.#download;
    if (download) this.#expected = { tips: new Set(tips), isAll: this.#isAllNeeded(download, tips).catch(() => false) };
  }

  /** With no other objects at hand, counting is enough, and takes half as long as packing them again. */
  async #isAllNeeded({ index }: CheckedPack, tips: readonly string[]): Promise<boolean> {
    const own = await listStoredFiles(new Repository(this.repository.gitDir));
    if (own.length > 0 || (await readdir(join(this.#folder, 'objects'))).length > EMPTY_FOLDERS.length) return false;
    const count = await this.#check(['rev-list', '--objects', '--count', '--stdin'], `${tips.join('\n')}\n`);
    return Number(count) === countIn(await readFile(index));
  }

  async #checkedPackFor(tips: readonly string[], known: readonly string[]): Promise<CheckedPack | undefined> {
    const [download, expected] = [this.#download, this.#expected];
    const asExpected = expected?.tips.size === new Set(tips).size && tips.every((tip) => expected.tips.has(tip));
    if (download && asExpected && (await expected.isAll)) return download;
    const wanted = await this.pack(tips, known);
    if (!wanted) return undefined;
    const isWhole = download && (await listSameIds([download.index, `${wanted}.idx`], download.hash.length / 2));
    return isWhole ? download : this.#checkPack(`${wanted}.pack`, `${wanted}-checked.idx`);
  }

  async #checkPack(pack: string, index: string): Promise<CheckedPack> {
    return { hash: await this.#check(['index-pack', STRICT_CHECKS, '-o', index, pack]), pack, index };
  }

  async #check(args: readonly string[], input?: string): Promise<string> {
    const { status, stdout, stderr } = await this.repository.tryGit(args, input);
    if (status === 0) return stdout.toString().trim();
    const details = stderr.split('\n').slice(0, 10);
    refuseIfUnsound(stderr);
    if (/No space left|quota exceeded|Permission denied/.test(stderr)) throw new DehubError('git-failed', stderr);
    const cause = 'Objects are missing, damaged, or not what their ids say.';
    return refuse('history-incomplete', cause, 'Get the project from another copy.', { details });
  }
}
