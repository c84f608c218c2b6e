// `dehub tag`: making a tag, and approving one that needs several signatures.

import { hasConfig } from '../../lib/author/footing.js';
import { hasSigned, signAlongside, signerName, validSignatures } from '../../lib/author/signatory.js';
import { draftOf, type TagDraft, tagApproval, tagApprovalsIn, tagPayload } from '../../lib/author/tag-approvals.js';
import { moveRef, writeTag } from '../../lib/author/write-objects.js';
import { DehubError, UsageError } from '../../lib/errors.js';
import type { Clone } from '../../lib/git/clone.js';
import { MAIN, readRef, TAGS } from '../../lib/git/refs.js';
import { branchesHolding, commitOf } from '../../lib/git/revisions.js';
import type { Signature } from '../../lib/model/claims.js';
import type { Credential } from '../../lib/payload/types.js';
import { whoCouldApprove } from '../../lib/policy/approvers.js';
import type { Policy, Signer } from '../../lib/policy/types.js';
import { Refused, refuse } from '../../lib/refusal.js';
import { firstLine } from '../../lib/review/commits.js';
import { quoted, shellWord, shortId } from '../../lib/text.js';
import { refusalFor } from '../../lib/verify/in-clone.js';
import { refNameFault } from '../../lib/verify/ref-rules.js';
import { tagAct } from '../../lib/verify/tag.js';
import { policyOfCommit } from '../../lib/verify/tree-policy.js';
import { ask } from '../terminal/prompt.js';
import { type ApproveOptions, otherDescription } from './approve.js';
import { newestOf } from './branches.js';
import { chooseSignatory } from './choose-signatory.js';
import { namesIn, payloadData, tell } from './outcome.js';
import { checkedOut, type Place, placeCommit } from './place.js';
import { agree, showText } from './show.js';
import { requireNothingInProgress } from './staging.js';

export interface TagOptions extends ApproveOptions {
  approve?: boolean;
  branch?: string;
}

interface Tagging {
  draft: TagDraft;
  /** Some of it was taken from another's approval, and not from the command line. */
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

/** What the command line leaves open is taken from the newest approval of this name in the checked-out thread. */
async function draftFor(clone: Clone, place: Place, name: string, revision: string | undefined, options: TagOptions) {
  const given = { commit: revision && (await commitOf(clone, revision)), description: await otherDescription(options) };
  const proposed = (await tagApprovalsIn(clone, place.tip ? [place.tip] : []))
    .flatMap((approval) => draftOf(approval, name, options.branch ?? MAIN) ?? [])
    .findLast(({ commit }) => !given.commit || commit === given.commit);
  const byDefault = async () =>
    options.approve ? (await newestOf(clone, options.branch ?? MAIN)).id : commitOf(clone, 'HEAD');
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

async function prepare(
  clone: Clone,
  place: Place,
  name: string,
  revision: string | undefined,
  options: TagOptions,
): Promise<Tagging> {
  const { repository } = clone;
  const fault = refNameFault(`${TAGS}${name}`);
  if (fault) throw new UsageError('bad-argument', `No tag can be called ${quoted(name)}. ${fault}`);
  if (await readRef(repository, `${TAGS}${name}`)) {
    throw new DehubError(
      'already-exists',
      `The tag ${name} exists. Choose another name, or if it was never pushed: git tag -d ${shellWord(name)}`,
    );
  }
  const { draft, adopted } = await draftFor(clone, place, name, revision, options);
  if (!(await hasConfig(repository, (await repository.commit(draft.commit)).tree))) {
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
  return { draft, adopted, policy, signatures: await validSignatures(policy, fingerprint, claims) };
}

function needsOf({ draft, policy, signatures }: Tagging, more: Signer[]) {
  const signers = [...signatures.map(({ signer }) => signer), ...more];
  return whoCouldApprove(policy, tagAct(draft.name, tagPayload(draft), signers));
}

function show({ name, branch, commit, description }: TagDraft, options: TagOptions): void {
  showText(`Tag ${name} of commit ${commit} on ${branch}:`, description, options);
}

async function approveTag(clone: Clone, place: Place, tagging: Tagging, options: TagOptions): Promise<void> {
  const { draft, policy } = tagging;
  const name = shellWord(draft.name);
  requireNothingInProgress(clone);
  if (place.branch === MAIN || place.tip === undefined) {
    throw new DehubError(
      'bad-argument',
      `Approvals go on a thread. Start one first: git switch -c ${shellWord(`release-${draft.name}`)}`,
    );
  }
  const signatory = await chooseSignatory(clone, await policyOfCommit(clone.repository, place.tip), options);
  show(draft, options);
  await agree(`Approve this as ${signerName(signatory)}?`, options);
  const payload = await signAlongside(tagApproval(draft), [], signatory);
  const { tree } = await clone.repository.commit(place.tip);
  const outcome = await placeCommit(clone, place, { tree, parent: place.tip, payload });
  const added = (await validSignatures(policy, payload.fingerprint, payload.credentials)).map(({ signer }) => signer);
  const { allowed, summary } = await needsOf(tagging, added);
  outcome.lines.push(allowed ? `Ready: dehub tag ${name}` : `${summary} Push this thread for them.`);
  tell(options.json, { ...outcome, data: { ...outcome.data, ready: allowed, summary } });
}

async function makeTag(clone: Clone, tagging: Tagging, options: TagOptions): Promise<void> {
  const { draft, adopted, policy, signatures } = tagging;
  const { name, commit, branch, description } = draft;
  const ref = `${TAGS}${name}`;
  const signatory = await chooseSignatory(clone, policy, options);
  const { account, key = '' } = signatory;
  const needs = await needsOf(tagging, [account ? { kind: 'account', account, key } : { kind: 'anonymous', key }]);
  if (needs.ways.length > 0) {
    const word = shellWord(name);
    const remedy = `No tag was made. On a thread, run \`dehub tag ${word} --approve -m TEXT\` and push. On that thread the others do the same without -m, and the last one runs \`dehub tag ${word}\`.`;
    const details =
      signatures.length > 0 ? [`Approved by ${namesIn(signatures.map(({ credential }) => credential))}.`] : [];
    refuse('access-denied', needs.summary, remedy, { ref, details });
  }
  if (adopted) show(draft, options);
  if (adopted && !hasSigned(signatory, signatures)) await agree(`Sign this as ${signerName(signatory)}?`, options);
  const payload = await signAlongside(tagPayload(draft), signatures, signatory);
  const id = await writeTag(clone, name, commit, payload);
  const refusal = await refusalFor(clone, { ref, id, tag: name });
  if (refusal) throw new Refused({ ...refusal, remedy: `No tag was made. ${refusal.remedy}` });
  await moveRef(clone, ref, { from: undefined, to: id, reason: 'tag' });
  tell(options.json, {
    data: { tag: name, id, commit, branch, ...payloadData(payload) },
    lines: [
      `Tagged ${shortId(commit)} on ${branch} as ${name}: ${firstLine(description)}`,
      `Signed by ${namesIn(payload.credentials)}.`,
      `Send it: git push origin ${shellWord(name)}`,
    ],
  });
}

export async function tag(
  clone: Clone,
  given: string | undefined,
  revision: string | undefined,
  options: TagOptions,
): Promise<void> {
  const name = given ?? (await ask('Name of the tag:', 'Name the tag: dehub tag NAME'));
  const place = await checkedOut(clone);
  const tagging = await prepare(clone, place, name, revision, options);
  await (options.approve ? approveTag(clone, place, tagging, options) : makeTag(clone, tagging, options));
}
