// Opening a review for the checked-out branch or for a release, or giving one a new version.
import { DehubError, UsageError } from '../../core/errors.js';
import { refNameFault } from '../../core/rules/admission/ref-rules.js';
import { BRANCHES, MAIN, TAGS } from '../../core/store/refs.js';
import { quoted, shellWord, shortId } from '../../core/text.js';
import type { TotalChange } from '../../view/changes/total-change.js';
import { namesOf, soleSignerOf } from '../../view/commits/people.js';
import { commitOf } from '../../view/git/revisions.js';
import { descriptionFor } from '../../view/reviews/format.js';
import { readReview } from '../../view/reviews/read.js';
import { isOpenReview, type Review } from '../../view/reviews/types.js';
import { identity } from '../git/identity.js';
import { checkedOutBranch } from '../git/move-branch.js';
import { setUpstream } from '../git/remotes.js';
import { otherDescription } from '../sign/approve.js';
import { requireConsent } from '../sign/dialog.js';
import { otherOwner } from '../sign/resign.js';
import { hasSigned, requireGitSigner, type Signatory } from '../sign/signatory.js';
import { requireNothingInProgress } from '../sign/staging.js';
import { requirePlainText } from '../sign/write-objects.js';
import { showReview } from './approve.js';
import { hasHeld } from './code-branch.js';
import type { Expected } from './dialog.js';
import { requireAccount } from './discuss.js';
import { catchUp, firstMessage, leaveTarget, requireAsShown, requireChange, requireCodeBranch } from './own-branch.js';
import { publish } from './push.js';
import { codeUpdate, type Saved, save, savedAs } from './send.js';
import type { Workspace } from './workspace.js';
import { append, type Head, headOfReview, noteFor, requireTarget, signedApproval, writeOpening } from './write.js';

export interface ProposeOptions {
  /** By default the last version's, or else the first commit's message. */
  description?: Buffer;
  onto?: string;
  /** Shares it without the author's approval. It cannot land. */
  draft?: boolean;
  /** The branch's tip and the fingerprint of its change, as the caller showed them. Nothing else is proposed, so nothing is rebased. */
  shown?: Required<Expected>;
}

export interface ReleaseOptions extends Omit<ProposeOptions, 'draft'> {
  tag: string;
  /** By default, the tip of the branch. */
  revision?: string;
}

export interface Proposed extends Saved {
  outcome: 'opened' | 'updated' | 'unchanged';
  /** Whether the branch was rebased first. */
  rebased?: boolean;
}

async function openReviewOf(workspace: Workspace, isIt: Parameters<Workspace['list']>[0]): Promise<Review | undefined> {
  const open = (await workspace.list(isIt)).reviews.find(isOpenReview);
  return open && workspace.read(open.number);
}

async function requireNothingDropped(
  workspace: Workspace,
  branch: string,
  tip: string,
  review?: Review,
): Promise<void> {
  const there = workspace.source && workspace.theirs.get(BRANCHES + branch);
  for (const id of [there, review?.code]) {
    if (!id || (await hasHeld(workspace.clone, branch, tip, id))) continue;
    const holder = id === there ? `The remote's ${branch}` : `#${review?.number}`;
    throw new DehubError(
      'work-in-the-way',
      `${holder} has commits that your ${branch} never had, and proposing would drop them.\nBuild on them (git rebase ${id.slice(0, 12)}), or if yours is other work, rename it (git branch -m ${shellWord(`${branch}-2`)}).`,
    );
  }
}

/** Proposing pushes the branch, which must not put commits that nobody reviewed on one that reviews are for. */
async function requireNoTarget(workspace: Workspace, branch: string, tip: string): Promise<void> {
  if (workspace.theirs.get(BRANCHES + branch) === tip) return;
  const [other] = (await workspace.list(({ target }) => target === branch)).reviews;
  if (!other) return;
  throw new UsageError(
    'bad-argument',
    `${branch} is the target of #${other.number}, so proposing does not push to it.\nTo propose your commits for it: dehub propose --onto ${shellWord(branch)}. To propose the branch itself, \`git push\` it first.`,
  );
}

/** Running the command is the author's yes for their own commits, but not for what others have put on the branch. */
async function isAllOwn({ clone, view }: Workspace, { changes }: TotalChange, author: Signatory): Promise<boolean> {
  const [policy, user] = [await view.policy(), (await identity(clone, 'author')).toString()];
  for (const id of changes) {
    const commit = await view.repository.commit(id);
    const signer = await soleSignerOf(policy, commit);
    if (signer?.kind !== 'account' || signer.account !== author.account) return false;
    // git signs whatever it rebases or picks, whoever wrote it.
    if (await otherOwner(commit, policy, author, user)) return false;
    if (commit.parents[1] && !(await view.isOnMain(commit.parents[1]))) return false;
  }
  return true;
}

async function withOwnApproval(workspace: Workspace, head: Head, author: Signatory): Promise<Head> {
  const { view, refs, dialog } = workspace;
  const review = (await readReview(view, head.number, head.tip as string, refs)) as Review;
  if (hasSigned(author, review.found.approvals)) return head;
  // The opening names the target, and an earlier version may have given the description.
  const isOwnReview = [review.opening, ...review.versions].every(({ by }) => by.account === author.account);
  if (review.change && !(isOwnReview && (await isAllOwn(workspace, review.change, author)))) {
    await showReview(workspace, review, author, true);
    await requireConsent(dialog, 'approve', author);
  }
  return append(workspace, head, await signedApproval(workspace, review, author), author);
}

async function confirmRedescribing({ dialog }: Workspace, review: Review, author: Signatory): Promise<void> {
  const others = review.approvedBy.filter(({ account }) => account !== author.account);
  if (others.length === 0) return;
  dialog.warn(`A new description ends the approval of ${namesOf(others)}.`);
  await requireConsent(dialog, 'sign', author);
}

export async function propose(workspace: Workspace, options: ProposeOptions): Promise<Proposed> {
  const { clone, source } = workspace;
  workspace.requireFresh();
  requireNothingInProgress(clone);
  const given = otherDescription(options);
  const current = await checkedOutBranch(clone, 'propose');
  requireCodeBranch(current);
  const author = await workspace.signatory();
  requireGitSigner(author, await workspace.view.policy(), true);
  const review = current === MAIN ? undefined : await openReviewOf(workspace, (one) => one.branch === current);
  if (review && (options.onto ?? review.target) !== review.target) {
    const advice = `For another branch, close it (dehub reviews close ${review.number}) and propose again.`;
    throw new UsageError('bad-argument', `#${review.number} is for ${review.target}. ${advice}`);
  }
  const onto = await requireTarget(workspace, review?.target ?? options.onto ?? MAIN);
  const before = await commitOf(clone, 'HEAD');
  if (options.shown) await requireAsShown(workspace, onto, current, before, options.shown);
  const branch = await leaveTarget(workspace, onto, current, before);
  await requireNoTarget(workspace, branch, before);
  await requireNothingDropped(workspace, branch, before, review);
  await workspace.requireVerified(branch, before);
  const change = await requireChange(workspace, onto, branch, before);
  const last = review?.versions.at(-1);
  const text = given ?? last?.signedText ?? (await firstMessage(workspace, change));
  requirePlainText(descriptionFor(text, 1));
  const isRedescribed = last !== undefined && !last.signedText.equals(text);
  if (review && isRedescribed) await confirmRedescribing(workspace, review, author);
  // A draft gets no approval, so nothing else shows the words that its version is about to sign.
  if (options.draft && !given && last && last.by.account !== author.account) {
    await workspace.dialog.show({ ...change, description: text });
    await requireConsent(workspace.dialog, 'sign', author);
  }
  const code = await catchUp(workspace, onto, branch, before, change);
  if (code !== before) await workspace.requireVerified(branch, code);

  let head = review
    ? headOfReview(review)
    : await writeOpening(workspace, { kind: 'opening', text, branch, onto: onto.name }, author);
  const draft = options.draft || undefined;
  const isNew = last?.code !== code || isRedescribed || last.draft !== Boolean(draft);
  if (isNew)
    head = await append(workspace, head, { message: noteFor(head, { kind: 'version', text, draft }), code }, author);
  if (!draft) head = await withOwnApproval(workspace, head, author);
  const saved = await (head.tip === review?.tip ? savedAs(workspace, head.number) : save(workspace, head));
  const updates = workspace.isOnline && !isNew ? await codeUpdate(workspace, branch, code) : [];
  if (updates.length > 0) await publish(workspace, updates);
  if (source && (await clone.setting(`branch.${branch}.merge`)) !== BRANCHES + branch)
    await setUpstream(clone, branch, source.remote);
  return { ...saved, outcome: !review ? 'opened' : isNew ? 'updated' : 'unchanged', rebased: code !== before };
}

/** Opens a review that collects signatures for a tag, with the proposer's own. */
export async function proposeRelease(workspace: Workspace, options: ReleaseOptions): Promise<Proposed> {
  const { clone, view } = workspace;
  const { tag, revision } = options;
  workspace.requireFresh();
  const fault = refNameFault(TAGS + tag);
  if (fault) throw new UsageError('bad-argument', `No tag can be called ${quoted(tag)}. ${fault}`);
  if (workspace.theirs.has(TAGS + tag) || (await clone.repository.readRef(TAGS + tag))) {
    const advice = `Choose another name, or if it was never pushed: git tag -d ${shellWord(tag)}`;
    throw new DehubError('already-exists', `The tag ${tag} exists. ${advice}`);
  }
  const onto = await requireTarget(workspace, options.onto ?? MAIN);
  const commit = revision === undefined ? onto.id : await commitOf(clone, revision);
  if (!(await view.leadsTo(commit, onto.id)) || !(await view.leadsTo(view.prime, commit)))
    throw new UsageError(
      'bad-argument',
      `Commit ${shortId(commit)} is not on ${onto.name}. Land it first, or add --onto BRANCH.`,
    );
  const given = otherDescription(options);
  const open = await openReviewOf(workspace, (one) => one.tag === tag);
  if (open) {
    const isSame =
      (revision === undefined || open.code === commit) && (!given || open.opening.text === given.toString());
    if (isSame) return { ...(await savedAs(workspace, open.number)), outcome: 'unchanged' };
    const advice = `Close it first: dehub reviews close ${open.number}`;
    throw new DehubError('already-exists', `#${open.number} proposes another ${tag}. ${advice}`);
  }
  const author = await workspace.signatory();
  requireAccount(author, 'propose a release');
  const words = { kind: 'opening', text: given ?? Buffer.from(tag), tag, onto: onto.name, commit } as const;
  const local = await clone.repository.readRef(BRANCHES + onto.name);
  // The fetch that this command began with may have brought it.
  if (!local || !(await clone.repository.isAncestor(commit, local))) {
    workspace.dialog.warn(`Your own ${onto.name} does not have commit ${shortId(commit)} yet.`);
    await workspace.dialog.show({ name: tag, branch: onto.name, commit, description: words.text });
    await requireConsent(workspace.dialog, 'sign', author);
  }
  const head = await withOwnApproval(workspace, await writeOpening(workspace, words, author), author);
  return { ...(await save(workspace, head)), outcome: 'opened' };
}
