// Making a tag, and approving one that needs several signatures.
import { DehubError, UsageError } from '../../core/errors.js';
import type { Policy, Signer } from '../../core/formats/config/types.js';
import type { Credential } from '../../core/formats/payload/types.js';
import { Refused, refuse } from '../../core/refusal.js';
import { refNameFault } from '../../core/rules/admission/ref-rules.js';
import { tagAct } from '../../core/rules/history/tag.js';
import type { Signature } from '../../core/rules/model/claims.js';
import { policyOfCommit } from '../../core/rules/policy/tree-policy.js';
import { hasConfigAt } from '../../core/store/has-config.js';
import { MAIN, TAGS } from '../../core/store/refs.js';
import { quoted, shellWord, shortId } from '../../core/text.js';
import { draftOf, type TagDraft, tagApproval, tagApprovalsIn, tagPayload } from '../../view/changes/tag-approvals.js';
import type { Clone } from '../../view/git/clone.js';
import { branchesHolding, commitOf } from '../../view/git/revisions.js';
import { verifyCandidate } from '../../view/in-clone/verify.js';
import { type Approvers, whoCouldApprove } from '../../view/rules/approvers.js';
import { moveRef } from '../git/move-ref.js';
import { type DescribedOptions, otherDescription } from './approve.js';
import { newestOf } from './branches.js';
import { chooseSignatory } from './choose-signatory.js';
import { type Dialog, requireConsent } from './dialog.js';
import { type Made, madeOf } from './payloads.js';
import { type Committed, checkedOut, type Place, placeCommit } from './place.js';
import { pinForAuthoring } from './shallow.js';
import {
  gitSignerFault,
  hasSigned,
  namesIn,
  type Signatory,
  signAlongside,
  signerOf,
  validSignatures,
} from './signatory.js';
import { requireNothingInProgress } from './staging.js';
import { writePlainTag, writeTag } from './write-objects.js';

export interface TagOptions extends DescribedOptions {
  name: string;
  revision?: string;
  branch?: string;
}

interface Tagging {
  place: Place;
  draft: TagDraft;
  /** Some of it was taken from another's approval, and not from the options. */
  adopted: boolean;
  policy: Policy;
  /** The valid approvals in all threads. */
  signatures: Signature[];
}

async function branchFor(clone: Clone, commit: string): Promise<string> {
  const { likely } = await branchesHolding(clone, commit);
  if (likely !== undefined) return likely;
  throw new UsageError('ambiguous', `Commit ${shortId(commit)} is not on ${MAIN}. Name its branch with --branch NAME.`);
}

/** What the options leave open is taken from the newest approval of this name in the checked-out thread. */
async function draftFor(clone: Clone, place: Place, options: TagOptions, approving: boolean) {
  const { name, revision } = options;
  const given = { commit: revision && (await commitOf(clone, revision)), description: otherDescription(options) };
  const proposed = (await tagApprovalsIn(clone, place.tip ? [place.tip] : []))
    .flatMap((approval) => draftOf(approval, name, options.branch ?? MAIN) ?? [])
    .findLast(({ commit }) => !given.commit || commit === given.commit);
  const byDefault = async () =>
    approving ? (await newestOf(clone, options.branch ?? MAIN)).id : commitOf(clone, 'HEAD');
  const commit = given.commit || proposed?.commit || (await byDefault());
  const branch = options.branch ?? proposed?.branch ?? (await branchFor(clone, commit));
  const draft: TagDraft = {
    name,
    branch,
    commit,
    description: given.description ?? proposed?.description ?? Buffer.from(name),
  };
  return { draft, adopted: proposed !== undefined && !(given.commit && given.description) };
}

async function prepare(clone: Clone, options: TagOptions, approving: boolean): Promise<Tagging> {
  const { repository } = clone;
  const { name } = options;
  const place = await checkedOut(clone);
  const fault = refNameFault(`${TAGS}${name}`);
  if (fault) throw new UsageError('bad-argument', `No tag can be called ${quoted(name)}. ${fault}`);
  if (await repository.readRef(`${TAGS}${name}`)) {
    throw new DehubError(
      'already-exists',
      `The tag ${name} exists. Choose another name, or if it was never pushed: git tag -d ${shellWord(name)}`,
    );
  }
  const { draft, adopted } = await draftFor(clone, place, options, approving);
  if (!(await hasConfigAt(repository, draft.commit))) {
    throw new DehubError(
      'not-set-up',
      `Commit ${shortId(draft.commit)} has no config, so no tag of it can be verified. Tag a later one.`,
    );
  }
  const policy = await policyOfCommit(repository, draft.commit);
  const { fingerprint } = tagPayload(draft);
  const claims: Credential[] = (await tagApprovalsIn(clone)).flatMap((approval) =>
    approval.fingerprint.equals(fingerprint) ? approval.credentials : [],
  );
  return { place, draft, adopted, policy, signatures: await validSignatures(policy, fingerprint, claims) };
}

function needsOf({ draft, policy, signatures }: Tagging, more: Signer[]) {
  const signers = [...signatures.map(({ signer }) => signer), ...more];
  return whoCouldApprove(policy, tagAct(draft.name, tagPayload(draft), signers));
}

/** Puts a signature for the tag on the checked-out thread, and makes no tag. */
export async function approveTag(
  clone: Clone,
  options: TagOptions,
  dialog: Dialog,
): Promise<{ committed: Committed; needs: Approvers }> {
  const tagging = await prepare(clone, options, true);
  const { place, draft, policy } = tagging;
  requireNothingInProgress(clone);
  if (place.branch === MAIN || place.tip === undefined) {
    throw new DehubError(
      'bad-argument',
      `Approvals go on a thread. Start one first: git switch -c ${shellWord(`release-${draft.name}`)}`,
    );
  }
  const signatory = await chooseSignatory(clone, await policyOfCommit(clone.repository, place.tip), options, dialog);
  await dialog.show(draft);
  await requireConsent(dialog, 'approve', signatory);
  const payload = await signAlongside(tagApproval(draft), [], signatory);
  const { tree } = await clone.repository.commit(place.tip);
  const committed = await placeCommit(clone, place, { tree, parent: place.tip, payload });
  const added = (await validSignatures(policy, payload.fingerprint, payload.credentials)).map(({ signer }) => signer);
  return { committed, needs: await needsOf(tagging, added) };
}

/** Git's own kind of tag has one signer, who is an account, and is always for main. Any other needs a payload. */
async function writeSigned(
  clone: Clone,
  { draft, policy, signatures }: Tagging,
  signatory: Signatory,
): Promise<{ id: string; made: Made }> {
  const isAlone = signatures.every((signature) => hasSigned(signatory, [signature]));
  if (policy.version === 2 && draft.branch === MAIN && isAlone && !gitSignerFault(signatory, policy, true)) {
    const made = { ...madeOf(tagPayload(draft)), signers: [signatory] };
    return { id: await writePlainTag(clone, draft, signatory), made };
  }
  const payload = await signAlongside(tagPayload(draft), signatures, signatory);
  return { id: await writeTag(clone, draft.name, draft.commit, payload), made: madeOf(payload) };
}

export async function makeTag(
  clone: Clone,
  options: TagOptions,
  dialog: Dialog,
): Promise<TagDraft & { id: string; made: Made }> {
  const tagging = await prepare(clone, options, false);
  const { draft, adopted, policy, signatures } = tagging;
  const { name } = draft;
  const ref = `${TAGS}${name}`;
  const signatory = await chooseSignatory(clone, policy, options, dialog);
  const needs = await needsOf(tagging, [signerOf(signatory)]);
  if (needs.ways.length > 0) {
    const word = shellWord(name);
    const inReview = `No tag was made. Collect the signatures in a review: \`dehub propose --tag ${word} -m TEXT\`, then \`dehub land NUMBER\`.`;
    const remedy =
      policy.version === 2
        ? inReview
        : `No tag was made. On a thread, run \`dehub tag ${word} --approve -m TEXT\` and push. On that thread the others do the same without -m, and the last one runs \`dehub tag ${word}\`.`;
    const details =
      signatures.length > 0 ? [`Approved by ${namesIn(signatures.map(({ credential }) => credential))}.`] : [];
    refuse('access-denied', needs.summary, remedy, { ref, details });
  }
  if (adopted) await dialog.show(draft);
  if (adopted && !hasSigned(signatory, signatures)) await requireConsent(dialog, 'sign', signatory);
  const { id, made } = await writeSigned(clone, tagging, signatory);
  const verification = await verifyCandidate(clone, { ref, id, tag: name }, await pinForAuthoring(clone));
  const [verdict] = verification.refs;
  if (verdict?.status === 'refused')
    throw new Refused({ ...verdict.refusal, remedy: `No tag was made. ${verdict.refusal.remedy}` });
  if (verdict?.warning) dialog.warn(verdict.warning);
  await moveRef(clone, ref, { from: undefined, to: id, reason: 'tag' });
  return { ...draft, id, made };
}
