// The terminal's side of a workspace: opening one, and showing a version before it is signed.
import type { ReviewDialog } from '../../../lib/client/reviews/dialog.js';
import { openWorkspace } from '../../../lib/client/reviews/open.js';
import { Workspace } from '../../../lib/client/reviews/workspace.js';
import { DehubError } from '../../../lib/core/errors.js';
import { Refused, refusalOnly } from '../../../lib/core/refusal.js';
import { plural, printable, shortId } from '../../../lib/core/text.js';
import { fileLine } from '../../../lib/view/changes/total-change.js';
import type { Clone } from '../../../lib/view/git/clone.js';
import type { Since } from '../../../lib/view/reviews/since.js';
import { isOpenReview, type Review } from '../../../lib/view/reviews/types.js';
import { paint } from '../../terminal/colour.js';
import { paintPatch, patchOf } from '../../terminal/patch.js';
import { warn } from '../../terminal/say.js';
import { streamFor, terminalDialog } from '../dialog.js';
import { withClone } from '../open-clone.js';
import type { ReviewFlags } from './options.js';

async function sinceLines(clone: Clone, since: Since, options: ReviewFlags): Promise<string[]> {
  const { version, files, isRedescribed } = since;
  const lines = isRedescribed ? [`The description is not that of version ${version}.`] : [];
  if (files.count === 0) return [...lines, `The patch is the same as in version ${version}, which you approved.`];
  return [
    ...lines,
    `Since version ${version}, which you approved, it changes ${plural(files.count, 'file')} (--whole shows all):`,
    ...Array.from(files, (file) => `  ${printable(fileLine(file))}`),
    paintPatch(await patchOf(clone, since), streamFor(options)).trimEnd(),
  ];
}

function reviewDialog(clone: Clone, options: ReviewFlags): ReviewDialog {
  const stream = streamFor(options);
  return {
    ...terminalDialog(clone, options),
    async showVersion({ number, versions, code = '', change, target }: Review, since) {
      const heading = `#${number}, version ${versions.length} (${shortId(code)}), for ${target}`;
      stream.write(`${paint('bold', printable(heading), stream)}\n`);
      const shown = since
        ? { ...options, patch: false, isBrief: true }
        : { ...options, patch: options.patch || options.whole };
      if (change) await terminalDialog(clone, shown).show(change);
      if (since) stream.write(`${(await sinceLines(clone, since, options)).join('\n')}\n`);
    },
  };
}

/** Undefined in a version 1 project. */
export function workspaceIfAny(clone: Clone, options: ReviewFlags): Promise<Workspace | undefined> {
  return openWorkspace(clone, options, reviewDialog(clone, options));
}

/** For a command that only reads, and so goes on with what is here. */
export function warnIfUnreachable(workspace: Workspace | undefined): void {
  if (workspace?.unreachable) warn(`${workspace.unreachable.message.split('\n')[0]} This is what was fetched before.`);
}

/** `instead` says how a version 1 project does the same. */
export function withWorkspace<T>(
  options: ReviewFlags,
  instead: string,
  use: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  return withClone(async (clone) => {
    const workspace = await workspaceIfAny(clone, options);
    if (workspace) return use(workspace);
    throw new DehubError(
      'not-set-up',
      `Reviews need a project of version 2, and the main here is not one. See \`dehub upgrade\`, or \`dehub fetch\` if that was done.\nIn version 1, ${instead}.`,
    );
  });
}

async function isAboutCut(clone: Clone, error: unknown): Promise<boolean> {
  const isIncomplete = error instanceof Refused && error.refusal.code === 'history-incomplete';
  return isIncomplete && clone.repository.isShallow && (await clone.pin()) === undefined;
}

/**
 * Runs `use` on the review that is named, or that of the checked-out branch. False if there is none, so that the name may
 * be a thread of the earlier kind.
 */
export async function withReview(
  clone: Clone,
  given: string | undefined,
  options: ReviewFlags,
  use: (workspace: Workspace, review: Review) => Promise<void>,
): Promise<boolean> {
  const name = given ?? (await clone.currentBranch());
  const isThread = async (): Promise<boolean> => (await clone.branches()).some((branch) => branch.name === name);
  const workspace = await workspaceIfAny(clone, options).catch(async (error: unknown) => {
    // Nothing that reports on a review may trust a shallow cut, but a branch can be signed from one.
    if (!(await isAboutCut(clone, error)) || options.commit !== undefined || !(await isThread())) throw error;
    warn(`A shallow clone shows no reviews, so ${name} is taken as a thread. For its review: git fetch --unshallow`);
    return undefined;
  });
  if (!workspace || name === undefined) return false;
  const review = /^#?\d+$/.test(name) && !(await isThread()) ? await workspace.read(name) : await workspace.find(name);
  // A branch's name may be used again after its review has ended.
  const there = review?.branch === name && workspace.theirs.get(`refs/heads/${name}`);
  if (!review || (there && there !== review.code && !isOpenReview(review))) {
    warnIfUnreachable(workspace);
    return false;
  }
  await use(workspace, review);
  return true;
}

/** With no use of the network. A comment on a branch that has an open review would be lost to the next amend. */
export async function reviewOfCheckedOut(
  clone: Clone,
  skip = false,
): Promise<{ isVersion2: boolean; review?: string }> {
  const workspace = await Workspace.open(clone, { offline: true }, terminalDialog(clone, {})).catch(refusalOnly);
  // A comment on the branch itself is judged when it is made, and needs no main that verifies.
  if (workspace instanceof Error) return { isVersion2: true };
  const branch = skip ? undefined : await clone.currentBranch();
  const listed = branch === undefined ? undefined : await workspace?.list((one) => one.branch === branch);
  const number = listed?.reviews.find(isOpenReview)?.number;
  // One that is not sent yet may still lose its number.
  const review = number === undefined ? undefined : workspace?.publishedTip(number) ? `${number}` : branch;
  return { isVersion2: workspace !== undefined, review };
}
