// An invented person who types real commands, with a home and a key of their own.
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { runTool } from '../../lib/client/keys/run-tool.js';
import { gitEnvironment } from '../../lib/core/store/process.js';
import { shellWord } from '../../lib/core/text.js';

export const DEHUB_MAIN = fileURLToPath(new URL('../main.js', import.meta.url));

export interface Narrator {
  chapter(title: string): void;
  command(who: string, line: string, output: string): void;
}

export class Actor {
  readonly id: string;
  readonly home: string;
  /** Their clone. */
  readonly dir: string;
  readonly keyFile: string;
  /** Inherits nothing that leads to the user's keys, agents or config. */
  readonly env: NodeJS.ProcessEnv;
  readonly #gitConfig: string;
  readonly #narrator: Narrator | undefined;

  private constructor(id: string, folder: string, narrator: Narrator | undefined) {
    this.id = id;
    this.home = join(folder, id);
    this.dir = join(this.home, 'project');
    this.keyFile = join(this.home, '.ssh', 'id_ed25519');
    this.#gitConfig = join(this.home, '.gitconfig');
    this.env = gitEnvironment({
      HOME: this.home,
      GNUPGHOME: join(this.home, '.gnupg'),
      GIT_CONFIG_GLOBAL: this.#gitConfig,
    });
    this.#narrator = narrator;
  }

  /** Makes their key, and an empty folder for their clone. */
  static async enter(id: string, folder: string, narrator?: Narrator): Promise<Actor> {
    const actor = new Actor(id, folder, narrator);
    for (const path of [actor.dir, dirname(actor.keyFile)]) await mkdir(path, { recursive: true, mode: 0o700 });
    await actor.quietly('ssh-keygen', '-q', '-t', 'ed25519', '-N', '', '-C', id, '-f', actor.keyFile);
    await writeFile(actor.#gitConfig, `[user]\nname = ${id}\nemail = ${id}@example.org\n`);
    return actor;
  }

  /** Lets whoever watches the demo work in this clone as them, from a shell with another home. */
  async lendClone(): Promise<void> {
    await this.quietly('git', 'config', 'include.path', this.#gitConfig);
    await this.quietly('git', 'config', 'dehub.signingKey', this.keyFile);
  }

  async stage(files: Record<string, string>): Promise<void> {
    for (const [path, content] of Object.entries(files)) {
      await mkdir(dirname(join(this.dir, path)), { recursive: true });
      await writeFile(join(this.dir, path), content);
    }
    await this.quietly('git', 'add', '--all');
  }

  quietly(...words: string[]): Promise<string> {
    return this.#run(words);
  }

  async types(...words: string[]): Promise<void> {
    this.#show(words, await this.#run(words));
  }

  /** A command that must be refused with this code. */
  async isRefused(code: string, ...words: string[]): Promise<void> {
    this.#show(words, await this.#run(words, code));
  }

  #show(words: string[], output: string): void {
    this.#narrator?.command(this.id, words.map(shellWord).join(' '), output);
  }

  async #run([program = '', ...args]: string[], refusal?: string): Promise<string> {
    const options = { cwd: this.dir, env: this.env };
    const { ok, stdout, stderr } = await (program === 'dehub'
      ? runTool(process.execPath, [DEHUB_MAIN, ...args], options)
      : runTool(program, args, options));
    const output = `${stdout}${stderr}`.trimEnd();
    if (refusal === undefined ? ok : !ok && output.includes(`[${refusal}]`)) return output;
    const fault = refusal === undefined ? 'failed' : `was not refused with [${refusal}]`;
    throw new Error(`The demo stopped, because \`${program} ${args[0]}\` ${fault}:\n${output}`);
  }
}
