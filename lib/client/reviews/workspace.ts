// A clone of a version 2 project, with its remote's reviews and branches as they last verified.
import { DehubError, UsageError } from '../../core/errors.js';
import { Refused } from '../../core/refusal.js';
import { versionAt } from '../../core/rules/policy/version.js';
import { BRANCHES, MAIN, MAIN_REF, TAGS } from '../../core/store/refs.js';
import { checkObjectStore } from '../../core/store/true-objects.js';
import { quoted } from '../../core/text.js';
import type { Clone } from '../../view/git/clone.js';
import { followedPrefix, unsentPrefix } from '../../view/git/review-refs.js';
import type { Tips } from '../../view/git/tips.js';
import type { CloneProject } from '../../view/in-clone/threads.js';
import { verifyInClone } from '../../view/in-clone/verify.js';
import { numberIn, numberOfBranch, reviewBranch } from '../../view/reviews/format.js';
import { type ListOptions, listReviews, type ReviewList, type ReviewTips } from '../../view/reviews/list.js';
import { readReview } from '../../view/reviews/read.js';
import {
  holdsBranch,
  isOpenReview,
  type ProjectRefs,
  type Review,
  type ReviewSummary,
} from '../../view/reviews/types.js';
import { refLabel } from '../../view/verdicts/format-refusal.js';
import { ProjectView } from '../../view/verdicts/project-view.js';
import { refusalIn } from '../../view/verdicts/verify.js';
import { identity } from '../git/identity.js';
import { remoteOfMain } from '../git/remotes.js';
import { chooseSignatory, type SigningOptions } from '../sign/choose-signatory.js';
import type { Signatory } from '../sign/signatory.js';
import type { Source } from '../sync/address.js';
import { fetchFrom, findSource } from '../sync/fetch-from.js';
import { rememberedTips } from '../sync/memory.js';
import { isReviewRef } from '../sync/reviews.js';
import type { ReviewDialog } from './dialog.js';

export interface WorkspaceOptions extends SigningOptions {
  /** Neither fetches nor pushes. What is made waits for the next command that does. */
  offline?: boolean;
}

/** What was made here and has not reached the remote. */
export interface Unsent {
  reviews?: string;
  bases?: string;
  landings?: string;
}

const MOST_WARNINGS = 5;
/** A number far above the others is passed over, so that nobody can use them all up. */
const LARGEST_GAP = 1000;

export class Workspace {
  readonly clone: Clone;
  readonly dialog: ReviewDialog;
  readonly options: WorkspaceOptions;
  /** Without one, the repository's own branches are the project's. */
  readonly source: (Source & { remote: string }) | undefined;
  /** Why the fetch failed, if it did. What is here can still be read. */
  unreachable: DehubError | undefined;
  /** The remote's refs, by its own names. */
  theirs: Tips = new Map();
  unsent = new Map<number, Unsent>();
  /** The entries that were waiting, and went out when this was opened. */
  readonly justSent: { number: number; text: Buffer }[] = [];
  /** The new number of each waiting review that has just lost its own to someone else's. */
  readonly renumbered = new Map<number, number>();
  /** The remote's refs that the last fetch left out. */
  leftOut = new Set<string>();
  #view: ProjectView | undefined;
  #fetched: Tips | undefined;
  #signatory: Promise<Signatory> | undefined;

  private constructor(clone: Clone, source: Workspace['source'], options: WorkspaceOptions, dialog: ReviewDialog) {
    this.clone = clone;
    this.source = source;
    this.options = options;
    this.dialog = dialog;
  }

  /** Undefined, with no use of the network, unless the main at hand is of version 2. */
  static async open(clone: Clone, options: WorkspaceOptions, dialog: ReviewDialog): Promise<Workspace | undefined> {
    const { repository } = clone;
    const remote = await remoteOfMain(clone);
    const tracked = remote && (await repository.readRef(`refs/remotes/${remote}/${MAIN}`));
    const main = tracked ?? (await repository.readRef(MAIN_REF));
    if (main === undefined || (await versionAt(repository, main)) === 1) return undefined;
    const source = remote === undefined ? undefined : { ...(await findSource(clone, remote, {})), remote };
    const workspace = new Workspace(clone, source, options, dialog);
    await workspace.refresh().catch((error: unknown) => {
      if (!(error instanceof DehubError) || !['network-failed', 'not-found'].includes(error.code)) throw error;
      workspace.unreachable = error;
      return workspace.load();
    });
    return (await workspace.view.policy()).version === 2 ? workspace : undefined;
  }

  /** At the remote's main, never at commits that are only here. */
  get view(): ProjectView {
    return this.#view as ProjectView;
  }

  get isOnline(): boolean {
    return this.source !== undefined && !this.options.offline && !this.unreachable;
  }

  /** Before anything is written, since that would be on top of what may be long out of date. */
  requireFresh(): void {
    if (!this.unreachable) return;
    const { code, message } = this.unreachable;
    throw new DehubError(code, `${message}\nRun this again once that works, or add --offline to have it sent later.`);
  }

  async refresh(): Promise<void> {
    if (this.source && this.isOnline) {
      const { taken, leftOut } = await fetchFrom(this.clone, this.source, {});
      const news = leftOut.filter(({ ref = '' }) => isReviewRef(ref) && !this.leftOut.has(ref));
      for (const { ref = '', cause } of news.slice(0, MOST_WARNINGS))
        this.dialog.warn(`The remote's ${refLabel(ref)} was left out. ${cause} See \`dehub fetch\`.`);
      this.leftOut = new Set(leftOut.map(({ ref = '' }) => ref));
      this.#fetched = taken;
    }
    await this.load();
  }

  /** Notes a push that went through. `undefined` is a deletion. */
  pushed(ref: string, id: string | undefined): void {
    if (id === undefined) this.#fetched?.delete(ref);
    else this.#fetched?.set(ref, id);
  }

  async #followedTips(source: Source & { remote: string }): Promise<Tips> {
    const { repository } = this.clone;
    const [tracking, followed] = [`refs/remotes/${source.remote}/`, followedPrefix(source.remote)];
    const waiting = unsentPrefix(source.remote);
    // A tag here may be the user's own, so only those that were fetched are the remote's.
    const known = this.#fetched ?? [...rememberedTips(repository, source)].filter(([ref]) => ref.startsWith(TAGS));
    const tips: Tips = new Map(known);
    const unchanged = this.#fetched && this.leftOut.size === 0;
    this.unsent = new Map();
    for (const { ref, id } of await repository.listRefs(unchanged ? [waiting] : [waiting, followed, tracking])) {
      if (ref.startsWith(waiting)) {
        const [kind = '', digits = ''] = ref.slice(waiting.length).split('/');
        const number = numberIn(digits);
        if (number) this.unsent.set(number, { ...this.unsent.get(number), [kind]: id });
      } else if (ref.startsWith(followed)) tips.set(BRANCHES + ref.slice(followed.length), id);
      else if (!this.#fetched && !tips.has(BRANCHES + ref.slice(tracking.length)))
        tips.set(BRANCHES + ref.slice(tracking.length), id);
    }
    return tips;
  }

  async #requireVerified(branch: string, id: string, main: string): Promise<void> {
    const targets = [{ ref: BRANCHES + branch, id, branch }];
    const refusal = refusalIn(await verifyInClone(this.clone, targets, { mains: [main] }));
    if (refusal) throw new Refused(refusal);
  }

  /** Refuses unless the commit verifies as the tip of a branch of this name. */
  requireVerified(branch: string, id: string): Promise<void> {
    return this.#requireVerified(branch, id, this.view.mainTip);
  }

  /** Reads the refs again, with no use of the network. */
  async load(): Promise<void> {
    const { repository } = this.clone;
    this.theirs = this.source
      ? await this.#followedTips(this.source)
      : new Map((await repository.listRefs([BRANCHES, TAGS])).map(({ ref, id }) => [ref, id]));
    const main = this.theirs.get(MAIN_REF) ?? ((await repository.readRef(MAIN_REF)) as string);
    if (main === this.#view?.mainTip) return;
    await this.#requireVerified(MAIN, main, main);
    this.#view = await ProjectView.open(repository, main, { pin: await this.clone.pin() });
  }

  readonly refs: ProjectRefs = {
    branch: async (name) => {
      const id = this.theirs.get(BRANCHES + name);
      // A plain `git fetch` may have moved it. A review is verified as it is read.
      if (id && !this.#fetched && !isReviewRef(BRANCHES + name)) await this.requireVerified(name, id);
      return id;
    },
    tag: async (name) => this.theirs.get(TAGS + name),
  };

  publishedTip(number: number): string | undefined {
    return this.theirs.get(BRANCHES + reviewBranch(number));
  }

  /** With what is not sent yet. */
  tips(): ReviewTips {
    const tips: ReviewTips = new Map();
    for (const [ref, id] of this.theirs) {
      const number = numberOfBranch(ref.slice(BRANCHES.length));
      if (number && ref.startsWith(BRANCHES)) tips.set(number, id);
    }
    for (const [number, { reviews }] of this.unsent) if (reviews) tips.set(number, reviews);
    return tips;
  }

  nextNumber(): number {
    const refused = [...this.leftOut].flatMap((ref) => numberOfBranch(ref.slice(BRANCHES.length)) ?? []);
    const taken = [...this.tips().keys(), ...refused].sort((left, right) => left - right);
    return taken.reduce((next, number) => (number < next + LARGEST_GAP ? number + 1 : next), 1);
  }

  list(only?: ListOptions['only']): Promise<ReviewList> {
    return listReviews(this.view, this.tips(), { refs: this.refs, only });
  }

  /** Leaves out the branches that hold a review's code, or once did, and so are no threads of their own. */
  withoutReviewed(project: CloneProject, reviews: readonly ReviewSummary[]): CloneProject {
    const holders = reviews.filter((one) => holdsBranch(one, this.theirs.get(BRANCHES + one.branch)));
    const held = new Set(holders.map(({ branch }) => branch));
    return { ...project, branches: project.branches.filter(({ name }) => name === MAIN || !held.has(name)) };
  }

  async tryRead(number: number): Promise<Review | undefined> {
    const tip = this.unsent.get(number)?.reviews ?? this.publishedTip(number);
    if (tip === undefined) return undefined;
    // Plain git may have brought it, unhashed, and then what is shown need not be what is signed.
    if (!this.#fetched) await checkObjectStore(this.clone.repository, [tip], true);
    return readReview(this.view, number, tip, this.refs);
  }

  /** By its number, or by its code's branch or its tag. Of several, the newest that is open. */
  async find(name: string | number): Promise<Review | undefined> {
    const number = numberIn(`${name}`.replace(/^(#|reviews\/)/, ''));
    // Whoever typed the number did not know yet whose it is now.
    if (number && typeof name === 'string' && this.renumbered.has(number)) {
      const cause = `#${number} is now someone else's review, and yours is #${this.renumbered.get(number)}.`;
      throw new DehubError('stale-ref', `${cause} Run this again with the number that you mean.`);
    }
    const numbered = number && (await this.tryRead(number));
    if (numbered || typeof name === 'number') return numbered || undefined;
    const names = [name, name.replace(`${this.source?.remote}/`, '')];
    const { reviews } = await this.list(({ branch, tag }) => names.includes(branch ?? tag ?? ''));
    const found = reviews.find(isOpenReview) ?? reviews[0];
    return found && this.tryRead(found.number);
  }

  async read(name: string | number): Promise<Review> {
    const review = await this.find(name);
    if (review) return review;
    this.requireFresh();
    const advice = '`dehub reviews` lists them, and `dehub propose` opens one for the checked-out branch.';
    throw new UsageError('not-found', `There is no review ${quoted(`${name}`)}. ${advice}`);
  }

  /** Who signs, under today's keys. Nothing is signed yet. */
  signatory(): Promise<Signatory> {
    this.#signatory ??= identity(this.clone, 'committer').then(async () =>
      chooseSignatory(this.clone, await this.view.policy(), this.options, this.dialog),
    );
    return this.#signatory;
  }
}
