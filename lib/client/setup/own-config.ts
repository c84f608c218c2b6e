import { configEntries } from '../../git-config.js';
import type { Clone } from '../../view/git/clone.js';
import { workTreeGit } from '../git/work-tree.js';
import { type MadeSetting, readRecord, type Setting, type SetUpRecord, saveRecord } from './record.js';

/** git ignores the case of a name's first and last part. */
const canonical = (name: string): string => name.replace(/^[^.]+|[^.]+$/g, (part) => part.toLowerCase());

/** A clone's own git config. Every change to it is recorded first, and can be taken back. */
export class OwnConfig {
  readonly record: SetUpRecord;
  /** What has been set since it was opened. */
  readonly changed: Setting[] = [];
  readonly #clone: Clone;
  #own: Setting[] = [];
  #inherited: Setting[] = [];

  private constructor(clone: Clone) {
    this.#clone = clone;
    this.record = readRecord(clone.repository);
  }

  static async open(clone: Clone): Promise<OwnConfig> {
    const config = new OwnConfig(clone);
    const [own, all] = await Promise.all(
      [['--local'], []].map(async (scope) => {
        const entries = configEntries(await clone.git(['config', ...scope, '--null', '--list']));
        return entries.map(({ name, value = 'true' }) => ({ name, value }));
      }),
    );
    config.#own = own ?? [];
    config.#inherited = all ?? [];
    return config;
  }

  values(name: string): string[] {
    return this.#own.filter((entry) => entry.name === canonical(name)).map(({ value }) => value);
  }

  /** The value that git used when this was opened, from whichever file. */
  effective(name: string): string | undefined {
    return this.#inherited.findLast((entry) => entry.name === canonical(name))?.value;
  }

  made(name: string): MadeSetting | undefined {
    return this.record.settings.find((made) => made.name === name);
  }

  /** Whether the user has changed or removed a setting since the set-up made it. */
  isOverridden(name: string): boolean {
    const made = this.made(name);
    if (!made) return false;
    return made.before ? this.values(name).at(-1) !== made.value : !this.values(name).includes(made.value);
  }

  async set(name: string, value: string): Promise<void> {
    const present = this.values(name);
    if (present.at(-1) === value) return;
    const before = (this.isOverridden(name) ? undefined : this.made(name)?.before) ?? present;
    await this.#make({ name, value, before }, '--replace-all');
  }

  /** For a setting that is a list. */
  async add(name: string, value: string): Promise<void> {
    if (!this.values(name).includes(value)) await this.#make({ name, value }, '--add');
  }

  /** Puts back what was there, unless the user has changed the setting since. Says whether it did. */
  async restore(name: string): Promise<boolean> {
    const made = this.made(name);
    const isOurs = made !== undefined && !this.isOverridden(name);
    if (isOurs) {
      await this.#git(...(made.before ? ['--unset-all', name] : ['--fixed-value', '--unset-all', name, made.value]));
      for (const value of made.before ?? []) await this.#git('--add', name, value);
    }
    this.record.settings = this.record.settings.filter((other) => other !== made);
    this.save();
    return isOurs;
  }

  save(): void {
    saveRecord(this.#clone.repository, this.record);
  }

  async #make(made: MadeSetting, how: '--add' | '--replace-all'): Promise<void> {
    const { name, value } = made;
    const earlier = this.record.settings;
    this.record.settings = [...earlier.filter((other) => other.name !== name), made];
    this.save();
    await this.#git(how, name, value).catch((error: unknown) => {
      // Otherwise a setting that was never made would look like one that the user has removed.
      this.record.settings = earlier;
      this.save();
      throw error;
    });
    this.#own = this.#own.filter((entry) => how === '--add' || entry.name !== canonical(name));
    this.#own.push({ name: canonical(name), value });
    this.changed.push({ name, value });
  }

  async #git(...args: string[]): Promise<void> {
    await workTreeGit(['config', '--local', ...args], this.#clone);
  }
}
