// Landing a review: one commit on its target, or a release's tag. The target and the review move together or not at all.

import { DehubError, UsageError } from '../../core/errors.js';
import { Refused, refuse } from '../../core/refusal.js';
import { BRANCHES, TAGS } from '../../core/store/refs.js';
import { shortId } from '../../core/text.js';
import { type Carrier, collectApprovals } from '../../view/changes/approvals.js';
import { tagPayload } from '../../view/changes/tag-approvals.js';
import type { TotalChange } from '../../view/changes/total-change.js';
import { namesOf } from '../../view/commits/people.js';
import { readThreadCommits } from '../../view/commits/thread-commit.js';
import { fingerprintOf, releaseNeeds } from '../../view/reviews/standing.js';
import type { Release, Review } from '../../view/reviews/types.js';
import { landChange } from '../sign/land-change.js';
import { requireApproving } from '../sign/lander.js';
import { hasSigned, type Signatory, signerOf } from '../sign/signatory.js';
import { writeTag } from '../sign/write-objects.js';
import { requirePending, type SignOptions, showReview, warnIfBranchMoved } from './approve.js';
import { type Tidied, tidyUp } from './code-branch.js';
import { requireUnchanged } from './dialog.js';
import { keptMoving, MOST_TRIES, publish } from './push.js';
import { keepUnsent, reviewRef, setUnsent } from './send.js';
import type { Workspace } from './workspace.js';
import { append, headOfReview, noteFor, requireTarget, signedNote } from './write.js';

export interface LandOptions extends SignOptions {
  /** Keeps the code's commits, as a second parent. */
  merge?: boolean;
}

export interface Landed extends Tidied {
  review: Review;
  /** The commit, or the tag object. Undefined if the target came to have the same files in another way. */
  id: string | undefined;
  /** False if it had landed before. */
  made: boolean;
  /** False while it waits for a command that is not offline. */
  sent: boolean;
}

const remedyFor = ({ number }: Review): string =>
  `Nothing was made. Have them run \`dehub approve ${number}\`; then run \`dehub land ${number}\` again.`;

/** `earlier` is the commit of a try that lost a race. It holds the lander's own approval, and was agreed to. */
async function writeLanding(
  workspace: Workspace,
  review: Review,
  options: LandOptions,
  earlier: string | undefined,
): Promise<string> {
  const { clone, dialog } = workspace;
  const change = review.change as TotalChange;
  const lander = await workspace.signatory();
  const onto = await requireTarget(workspace, review.target as string);
  const own: Carrier[] = await readThreadCommits(clone.repository, earlier ? [earlier] : []);
  const found = await collectApprovals(onto, change, [...own, ...review.carriers]);
  let isShown = earlier !== undefined;
  const show = async (): Promise<void> => {
    if (!isShown) await showReview(workspace, review, lander, options.whole);
    isShown = true;
  };
  if (review.state === 'ready' && !hasSigned(lander, found.approvals)) await show();
  const landing = { change, onto, found, remedy: remedyFor(review), merge: options.merge ? review.code : undefined };
  const signing = { ...workspace.options, as: lander.account };
  return (await landChange(clone, landing, signing, { ...dialog, show })).id;
}

async function writeRelease(
  workspace: Workspace,
  review: Review,
  release: Release,
  lander: Signatory,
): Promise<string> {
  const { view, dialog, clone } = workspace;
  const { name, commit, fingerprint, signatures } = release;
  const credentials = signatures.map(({ credential }) => credential);
  if (review.state !== 'ready' || credentials.length === 0) {
    const signers = [...signatures.map(({ signer }) => signer), signerOf(lander)];
    if (hasSigned(lander, signatures) || !(await releaseNeeds(view, release, signers)).allowed) {
      const details = [`Approved by ${namesOf(review.approvedBy)}.`];
      refuse('access-denied', review.summary, remedyFor(review), { ref: TAGS + name, details });
    }
    await dialog.show(release);
    await requireApproving(dialog, lander);
    credentials.push(await lander.sign(fingerprint));
  }
  const id = await writeTag(clone, name, commit, { ...tagPayload(release), credentials });
  const verdict = await view.tagVerdict(name, id);
  if (verdict.status === 'refused') throw new Refused(verdict.refusal);
  return id;
}

/** False if the target or the review moved first. */
async function sendLanding(workspace: Workspace, review: Review, id: string): Promise<boolean> {
  const { number, tag, target } = review;
  if (workspace.unsent.get(number)?.reviews)
    throw new DehubError('work-in-the-way', `#${number} has entries that could not be sent. See the warning above.`);
  const signatory = await workspace.signatory();
  const text = Buffer.from(tag === undefined ? `Landed on ${target} as ${shortId(id)}.` : `Tagged as ${tag}.`);
  const draft = await signedNote(noteFor(headOfReview(review), { kind: 'landed', text, commit: id }), signatory);
  const { tip } = await append(workspace, headOfReview(review), draft, signatory);
  const ref = tag === undefined ? BRANCHES + target : TAGS + tag;
  return publish(workspace, [
    { ref, to: id },
    { ref: reviewRef(number), to: tip },
  ]);
}

async function finished(workspace: Workspace, review: Review, made: boolean): Promise<Landed> {
  return { review, id: review.landedAs, made, sent: true, ...(await tidyUp(workspace, review)) };
}

/** Running it again finishes what a failure left undone. */
export async function landReview(workspace: Workspace, options: LandOptions): Promise<Landed> {
  workspace.requireFresh();
  const shown = await workspace.read(options.review);
  const { number, changesRequestedBy } = shown;
  requireUnchanged(shown, options);
  if (shown.state === 'landed') return finished(workspace, shown, false);
  requirePending(shown);
  if (options.merge && shown.release)
    throw new UsageError('bad-argument', `#${number} is a release, which merges nothing. Leave out --merge.`);
  warnIfBranchMoved(workspace, shown);
  if (changesRequestedBy.length > 0)
    workspace.dialog.warn(`${namesOf(changesRequestedBy)} asked for changes to #${number}.`);
  let id: string | undefined;
  for (let review = shown, tries = 0; tries < MOST_TRIES; tries++) {
    if (review.release) id ??= await writeRelease(workspace, review, review.release, await workspace.signatory());
    else id = await writeLanding(workspace, review, options, id);
    if (workspace.source && !workspace.isOnline) {
      await keepUnsent(workspace, number, { landings: id });
      return { review, id, made: true, sent: false };
    }
    const isSent = await sendLanding(workspace, review, id).catch((error: unknown) => {
      if (!(error instanceof DehubError) || error.code !== 'network-failed') throw error;
      throw new DehubError(error.code, `${error.message}\nTo finish, run \`dehub land ${number}\` again.`);
    });
    review = await workspace.read(number);
    if (isSent || review.state === 'landed') return finished(workspace, review, review.landedAs === id);
    requireUnchanged(review, { fingerprint: shown.fingerprint, commit: shown.code });
    requirePending(review);
  }
  throw keptMoving(number);
}

/** Whether what was made offline is still what `landReview` would make. */
async function stillFits({ view, theirs }: Workspace, review: Review, id: string): Promise<boolean> {
  if (review.state !== 'ready' && review.state !== 'needs-approval') return false;
  if (review.release) return true;
  const [parent] = (await view.repository.commit(id)).parents;
  const fingerprint = (await fingerprintOf(view, id))?.toString('base64');
  return parent === theirs.get(BRANCHES + review.target) && fingerprint === review.fingerprint;
}

/** A landing that was made offline goes out as it is, or not at all. */
export async function sendWaitingLanding(workspace: Workspace, waitingAs: number, number: number): Promise<void> {
  const id = workspace.unsent.get(waitingAs)?.landings;
  if (id === undefined) return;
  const review = await workspace.read(number);
  const isSent = (await stillFits(workspace, review, id)) && (await sendLanding(workspace, review, id));
  await setUnsent(workspace, [[waitingAs, { landings: undefined }]]);
  const next = `To ${isSent ? 'delete its branch' : 'land it now'}: dehub land ${number}`;
  if (isSent) workspace.dialog.warn(`#${number}, which you landed offline, has been sent. ${next}`);
  else if (review.state !== 'landed')
    workspace.dialog.warn(
      `#${number} or its target changed after you landed it offline, so that was not sent. ${next}`,
    );
}
