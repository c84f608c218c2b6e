// The clone behind `dehub web`: fetching it, and what the pages say of it.
import { basename } from 'node:path';
import { remoteOfMain } from '../../lib/client/git/remotes.js';
import type { ReviewDialog } from '../../lib/client/reviews/dialog.js';
import { openWorkspace } from '../../lib/client/reviews/open.js';
import { reviewRef } from '../../lib/client/reviews/send.js';
import type { Workspace, WorkspaceOptions } from '../../lib/client/reviews/workspace.js';
import { fetchFrom, findSource } from '../../lib/client/sync/fetch-from.js';
import { DehubError } from '../../lib/core/errors.js';
import { messageOf } from '../../lib/core/refusal.js';
import { BRANCHES, MAIN_REF, TAGS } from '../../lib/core/store/refs.js';
import { shownAddress } from '../../lib/net/address.js';
import type { Clone } from '../../lib/view/git/clone.js';
import type { Tips } from '../../lib/view/git/tips.js';
import type { CloneState } from '../web/page-request.js';
import { fillCopy, startCopy } from './verified-copy.js';

/** The page has shown what is signed, and pressing its button was the consent. */
export const pageDialog = (warn: (text: string) => void): ReviewDialog => ({
  warn,
  show: async () => {},
  confirmSigning: async () => true,
});

interface Fetched {
  tips: Tips;
  remote?: string;
  url?: string;
  unreachable?: Error;
  leftOut: Iterable<string>;
}

export class LocalProject {
  readonly clone: Clone;
  /** The verified copy. */
  readonly gitDir: string;
  readonly #options: WorkspaceOptions;
  /** The latest that was opened. A version 1 project has none. */
  workspace: Workspace | undefined;
  state: CloneState = { cloneUrl: '', unsent: 0, leftOut: [] };
  account: string | undefined;

  constructor(clone: Clone, gitDir: string, options: WorkspaceOptions) {
    this.clone = clone;
    this.gitDir = gitDir;
    this.#options = options;
  }

  async start(dialog: ReviewDialog): Promise<void> {
    if (this.clone.repository.isShallow)
      throw new DehubError('not-set-up', 'The pages need the whole history. Run `git fetch --unshallow` first.');
    await startCopy(this.clone, this.gitDir);
    await this.withWorkspace(dialog, async () => {});
  }

  /** It stands in addresses, so it is plain. */
  get name(): string {
    const folder = basename(this.state.cloneUrl.replace(/\/?(\.git)?\/?$/, ''));
    return folder.replace(/[^\w.-]+/g, '-').replace(/^[.-]+/, '') || 'project';
  }

  /** Fetches, does the work as a command would, and then lets the pages show how things stand, even after a failure. */
  async withWorkspace<Result>(
    dialog: ReviewDialog,
    use: (workspace: Workspace | undefined) => Promise<Result>,
  ): Promise<Result> {
    const workspace = await openWorkspace(this.clone, this.#options, dialog);
    this.workspace = workspace;
    if (!workspace) return this.#show(await this.#fetchVersion1()).then(() => use(undefined));
    try {
      return await use(workspace);
    } catch (error) {
      if (error instanceof DehubError && error.code === 'network-failed') workspace.unreachable ??= error;
      throw error;
    } finally {
      const { source, theirs, unreachable, leftOut } = workspace;
      const reviews = [...workspace.tips()].map(([number, id]) => [reviewRef(number), id] as const);
      await this.#show({ ...source, tips: new Map([...theirs, ...reviews]), unreachable, leftOut });
    }
  }

  /** Its threads are only read here. */
  async #fetchVersion1(): Promise<Fetched> {
    const { clone } = this;
    const remote = await remoteOfMain(clone);
    const source = remote === undefined ? undefined : await findSource(clone, remote, {});
    let unreachable: Error | undefined;
    try {
      const fetched = source && !this.#options.offline && (await fetchFrom(clone, source, {}));
      if (fetched) return { ...source, tips: fetched.taken, leftOut: fetched.leftOut.flatMap(({ ref }) => ref ?? []) };
    } catch (error) {
      if (!(error instanceof DehubError) || !['network-failed', 'not-found'].includes(error.code)) throw error;
      unreachable = error;
    }
    const tips: Tips = new Map((await clone.repository.listRefs([TAGS])).map(({ ref, id }) => [ref, id]));
    for (const branch of await clone.branches())
      if (branch.remote === remote) tips.set(BRANCHES + branch.name, branch.id);
    return { ...source, tips, unreachable, leftOut: [] };
  }

  async #show({ tips, remote, url, unreachable, leftOut }: Fetched): Promise<void> {
    const { clone, workspace } = this;
    const main = tips.get(MAIN_REF) ?? (await clone.repository.readRef(MAIN_REF));
    if (main === undefined)
      throw new DehubError('not-found', 'There is no main here to show. Run `dehub fetch`, or `dehub create URL`.');
    const refused = await fillCopy(clone, this.gitDir, main, tips);
    const signatory = await workspace?.signatory().catch((error: unknown) => new Error(messageOf(error)));
    this.account = signatory instanceof Error ? undefined : signatory?.account;
    const offline = this.#options.offline ? 'You asked for that with --offline.' : unreachable?.message.split('\n')[0];
    this.state = {
      cloneUrl: url === undefined ? (clone.workTree ?? clone.repository.gitDir) : shownAddress(url),
      remote,
      offline: remote && offline,
      unsent: [...(workspace?.unsent.values() ?? [])].filter(({ reviews, landings }) => reviews ?? landings).length,
      leftOut: [...new Set([...leftOut, ...refused])],
      signer: signatory && !(signatory instanceof Error) ? (signatory.account ?? 'an anonymous key') : undefined,
      cannotSign: signatory instanceof Error ? signatory.message : undefined,
    };
  }
}
