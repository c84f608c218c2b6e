import { readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { DehubError } from '../../core/errors.js';
import { isObjectId } from '../../core/store/ids.js';
import { type GitOptions, type GitResult, outputOf, tryGit } from '../../core/store/process.js';
import { BRANCHES, MAIN, MAIN_REF } from '../../core/store/refs.js';
import { Repository } from '../../core/store/repository.js';
import { quoted, shellWord } from '../../core/text.js';

/** The git setting that pins the prime commit, or a later commit of main. */
export const PIN_SETTING = 'dehub.prime';

export interface CloneGitOptions extends Pick<GitOptions, 'input'> {
  /** Added to the user's environment. */
  env?: NodeJS.ProcessEnv;
}

/** A branch, local or remote-tracking. */
export interface Branch {
  ref: string;
  id: string;
  /** Without `refs/heads/` or `refs/remotes/REMOTE/`. */
  name: string;
  remote?: string;
}

/**
 * The repository that a user is working in, bare or not. Its `git` is everyday git, with the user's own settings.
 * Whatever a verdict depends on is read through `repository` instead.
 */
export class Clone {
  readonly cwd: string;
  /** What its everyday git runs in. */
  readonly env: NodeJS.ProcessEnv;
  readonly repository: Repository;
  /** The top of the work tree; undefined in a bare repository. */
  readonly workTree: string | undefined;
  #lastPin: { config: string | undefined; pin: string | undefined } | undefined;

  private constructor(cwd: string, env: NodeJS.ProcessEnv, gitDir: string, workTree: string | undefined) {
    this.cwd = cwd;
    this.env = env;
    this.repository = new Repository(gitDir);
    this.workTree = workTree;
  }

  /** The repository around a folder. If there is none, git's own explanation. */
  static async find(cwd: string, env: NodeJS.ProcessEnv = process.env): Promise<Clone | { reason: string }> {
    const questions = ['--is-inside-work-tree', '--show-cdup', '--absolute-git-dir'];
    const { status, stdout, stderr } = await tryGit(['rev-parse', ...questions], { cwd, env });
    // git answers each question on a line. Outside a work tree it may leave out the second, the way up to the top.
    const [isInside, ...lines] = stdout.toString().split('\n').slice(0, -1);
    const [gitDir, wayUp = ''] = [lines.pop(), lines.pop()];
    // A line feed in a path would make more lines, and another folder could then be taken for the repository.
    const isClear = lines.length === 0 && (isInside === 'false' || /^[./]*$/.test(wayUp));
    if (status !== 0 || !gitDir || !isClear) return { reason: stderr.replace(/^fatal: /, '') };
    return new Clone(cwd, env, gitDir, isInside === 'true' ? resolve(cwd, wayUp) : undefined);
  }

  tryGit(args: readonly string[], { env, input }: CloneGitOptions = {}): Promise<GitResult> {
    return tryGit(args, { cwd: this.cwd, env: { ...this.env, ...env }, input });
  }

  /** Runs git, which must succeed, and gives its output without the last line feed. */
  async git(args: readonly string[], options?: CloneGitOptions): Promise<string> {
    return outputOf(await this.tryGit(args, options), args)
      .toString()
      .replace(/\n$/, '');
  }

  async setting(name: string): Promise<string | undefined> {
    const args = ['config', '--null', '--get', name];
    const result = await this.tryGit(args);
    return result.status === 1 ? undefined : outputOf(result, args).toString().slice(0, -1);
  }

  /** The commit that this clone has pinned. Only the repository's own config is asked. */
  async pin(): Promise<string | undefined> {
    // A command asks many times, and reading the file costs far less than starting git.
    const config = await readFile(join(this.repository.commonDir, 'config'), 'latin1').catch(() => undefined);
    if (config !== undefined && config === this.#lastPin?.config) return this.#lastPin.pin;
    const args = ['config', '--local', '--get', PIN_SETTING];
    const result = await this.repository.tryGit(args);
    const pin = result.status === 1 ? undefined : outputOf(result, args).toString().trim();
    this.#lastPin = { config, pin };
    return pin;
  }

  /** The checked-out branch; undefined on a detached HEAD. */
  async currentBranch(): Promise<string | undefined> {
    const ref = (await this.repository.tryGit(['symbolic-ref', '--quiet', 'HEAD'])).stdout.toString().slice(0, -1);
    return ref.startsWith(BRANCHES) ? ref.slice(BRANCHES.length) : undefined;
  }

  /** The full id of the commit that a revision names, if it names one. Throws if a name in it has two meanings. */
  async resolveCommit(revision: string): Promise<string | undefined> {
    const args = ['rev-parse', '--verify', '--end-of-options', `${revision}^{commit}`];
    const { stdout, stderr } = await this.repository.tryGit(['-c', 'core.warnAmbiguousRefs=true', ...args]);
    // git would pick the tag, and any host can send a tag that is named like a branch. HEAD and full ids always win.
    const name = /^warning: refname '(.*)' is ambiguous/m.exec(stderr)?.[1];
    if (name !== undefined && name !== 'HEAD' && !isObjectId(name)) {
      const list = `git show-ref -- ${shellWord(name)}`;
      throw new DehubError(
        'ambiguous',
        `${quoted(name)} has more than one meaning here. Give a full name, as \`${list}\` lists them.`,
      );
    }
    const id = stdout.toString().trim();
    return /^[0-9a-f]+$/.test(id) ? id : undefined;
  }

  /** Local branches, then remote-tracking ones. */
  async branches(): Promise<Branch[]> {
    const refs = (await this.repository.listRefs([BRANCHES, 'refs/remotes/'])).filter(({ symbolic }) => !symbolic);
    const tracking = refs.some(({ ref }) => !ref.startsWith(BRANCHES));
    // A remote's name may hold slashes, so the longest one that fits is taken.
    const remotes = tracking ? (await this.repository.git(['remote'])).toString().split('\n') : [];
    remotes.sort((left, right) => right.length - left.length);
    return refs.map(({ ref, id }) => {
      if (ref.startsWith(BRANCHES)) return { ref, id, name: ref.slice(BRANCHES.length) };
      const path = ref.slice('refs/remotes/'.length);
      const remote =
        remotes.find((name) => path.startsWith(`${name}/`)) ?? path.slice(0, path.indexOf('/') + 1).slice(0, -1);
      return { ref, id, name: remote ? path.slice(remote.length + 1) : path, remote };
    });
  }

  close(): Promise<void> {
    return this.repository.close();
  }
}

/** Every `main` among these branches: the local one, then origin's, then other remotes'. */
export function mainsAmong(branches: readonly Branch[]): Branch[] {
  const rank = ({ ref, remote }: Branch): number => (ref === MAIN_REF ? 0 : remote === 'origin' ? 1 : 2);
  return branches.filter(({ name }) => name === MAIN).sort((left, right) => rank(left) - rank(right));
}

/** The same, with the local one last. */
export function fetchedMainsFirst(branches: readonly Branch[]): Branch[] {
  return mainsAmong(branches).sort((left, right) => Number(!left.remote) - Number(!right.remote));
}
