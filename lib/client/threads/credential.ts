// An approval of any range or commit, added to the checked-out branch.
import { DehubError, UsageError } from '../../core/errors.js';
import { FIRST_BYTE } from '../../core/formats/payload/fingerprint.js';
import type { Credential, CredentialPayload } from '../../core/formats/payload/types.js';
import { refuse } from '../../core/refusal.js';
import { policyOfCommit } from '../../core/rules/policy/tree-policy.js';
import { versionAt } from '../../core/rules/policy/version.js';
import { isObjectId } from '../../core/store/ids.js';
import type { Commit } from '../../core/store/objects.js';
import { MAIN } from '../../core/store/refs.js';
import { shortId } from '../../core/text.js';
import { collectApprovals } from '../../view/changes/approvals.js';
import { type Destination, predatesUpgrade } from '../../view/changes/destination.js';
import { upgradeClause } from '../../view/changes/landed.js';
import type { TotalChange } from '../../view/changes/total-change.js';
import type { Clone } from '../../view/git/clone.js';
import { commitOf } from '../../view/git/revisions.js';
import { versionFor } from '../../view/git/statement-at.js';
import { approvalOf, type DescribedOptions, otherDescription } from '../sign/approve.js';
import { newestOf } from '../sign/branches.js';
import { chooseSignatory } from '../sign/choose-signatory.js';
import { type Dialog, requireConsent } from '../sign/dialog.js';
import { payloadOf } from '../sign/old-text.js';
import { type Committed, checkedOut, gitSignerAt, placeCommit } from '../sign/place.js';
import { destinationOf, readProposal, readRange } from '../sign/ranges.js';
import { hasSigned, makeApproval, validSignatures } from '../sign/signatory.js';
import { requireNothingInProgress } from '../sign/staging.js';

export interface CredentialOptions extends DescribedOptions {
  start?: string;
  end?: string;
  rev?: string;
  /** The branch that the change is for. Only version 2 signs it. */
  onto?: string;
}

interface Subject {
  change: TotalChange;
  /** The credentials of the payload that is being copied. */
  copied?: Credential[];
}

/** The change that a credential commit approves: from the commits that it lists, or after a rebase from its thread. */
async function recomputed(
  clone: Clone,
  commit: Commit,
  payload: CredentialPayload,
  onto?: Destination,
): Promise<TotalChange | undefined> {
  const { commits = [], changeDescription, fingerprint } = payload;
  const description = changeDescription?.length ? changeDescription : undefined;
  const fromList = async () => {
    const [first = '', end = ''] = [commits[0], commits.at(-1)];
    if (!isObjectId(first) || !isObjectId(end)) return undefined;
    const [start] = (await clone.repository.commit(first)).parents;
    return readRange(clone, { start, end, subject: 'Its range', onto }, description);
  };
  const fromThread = async () =>
    readProposal(
      clone,
      { name: '', id: commit.id },
      onto ?? (await destinationOf(clone, await newestOf(clone, MAIN))),
      description,
    );
  for (const attempt of [fromList, fromThread]) {
    const range = await attempt().catch(() => undefined);
    if (range?.change.fingerprint.equals(fingerprint)) return range.change;
  }
  return undefined;
}

async function subjectOfCommit(clone: Clone, revision: string, onto?: Destination): Promise<Subject> {
  const commit = await clone.repository.commit(await commitOf(clone, revision));
  const version = await versionFor(clone.repository, commit);
  const payload = payloadOf(commit, version);
  const subject = `Commit ${shortId(commit.id)}`;
  const alone = { start: commit.parents[0], end: commit.id, subject, onto };
  if (!payload && version === 2) return readRange(clone, alone);
  if (!payload || payload.type === 'comment') {
    throw new DehubError(
      'bad-argument',
      `${subject} is ${payload ? 'a comment' : 'unsigned'}. --rev takes a change or a credential commit.`,
    );
  }
  if (payload.fingerprint[0] === FIRST_BYTE.tag)
    throw new DehubError('bad-argument', `${subject} approves a tag. Use \`dehub tag NAME --approve\`.`);
  const change =
    payload.type === 'credential'
      ? await recomputed(clone, commit, payload, onto)
      : (await readRange(clone, alone)).change;
  if (change?.fingerprint.equals(payload.fingerprint)) {
    return { change, copied: payload.type === 'credential' ? payload.credentials : [] };
  }
  return refuse(
    'fingerprint-mismatch',
    `${subject} holds a fingerprint that the commits here do not give, so there is no telling what you would sign.`,
    'Nothing was signed. Approve the thread as it is now: `dehub approve THREAD`.',
  );
}

async function subjectOf(clone: Clone, options: CredentialOptions, onto?: Destination): Promise<Subject> {
  const { start, end, rev } = options;
  const description = otherDescription(options);
  if (rev !== undefined) {
    if (start === undefined && end === undefined && !description) return subjectOfCommit(clone, rev, onto);
    throw new UsageError(
      'bad-argument',
      '--rev signs a commit as it is, so it takes no --start, --end or description.',
    );
  }
  if (start === undefined) {
    throw new UsageError(
      'bad-argument',
      'Say what to approve: --start REV or --rev REV. For a whole thread, use `dehub approve`.',
    );
  }
  const range = { start: await commitOf(clone, start), end: await commitOf(clone, end ?? 'HEAD') };
  return readRange(clone, { ...range, onto, subject: `The range ${start}..${end ?? 'HEAD'}` }, description);
}

/** Only a branch of version 2 is one that an approval must name. Version 1 needs no such branch at hand. */
async function boundDestination(
  clone: Clone,
  given: string | undefined,
  parent: string,
): Promise<Destination | undefined> {
  const isOptional = given === undefined && (await versionAt(clone.repository, parent)) === 1;
  const branch = await newestOf(clone, given ?? MAIN).catch((error: unknown) => {
    if (!isOptional) throw error;
  });
  if (!branch || (await versionAt(clone.repository, branch.id)) === 1) return undefined;
  const onto = await destinationOf(clone, branch);
  if (!(await predatesUpgrade(onto, parent))) return onto;
  throw new DehubError(
    'needs-rebase',
    `${upgradeClause(onto.name)}. Rebase it, run \`dehub sign\`, and approve it then.`,
  );
}

export async function commitCredential(clone: Clone, options: CredentialOptions, dialog: Dialog): Promise<Committed> {
  requireNothingInProgress(clone);
  const place = await checkedOut(clone);
  const parent = place.tip ?? (await commitOf(clone, 'HEAD'));
  const onto = await boundDestination(clone, options.onto, parent);
  const { change, copied = [] } = await subjectOf(clone, options, onto);
  const policy = await policyOfCommit(clone.repository, parent);
  const signatory = await chooseSignatory(clone, policy, options, dialog);
  const gitSigner = gitSignerAt(place, policy, signatory);
  await dialog.show(change);
  await requireConsent(dialog, 'approve', signatory);
  const unsigned = approvalOf(change);
  const kept = onto
    ? (await collectApprovals({ ...onto, policy }, change, [{ id: parent, ...unsigned, credentials: copied }]))
        .approvals
    : await validSignatures(policy, change.fingerprint, copied);
  const credentials = kept.map(({ credential }) => credential);
  if (!hasSigned(signatory, kept))
    credentials.push(await (onto ? makeApproval(onto, change, signatory) : signatory.sign(change.fingerprint)));
  const { tree } = await clone.repository.commit(parent);
  return placeCommit(clone, place, { tree, parent, payload: { ...unsigned, credentials }, gitSigner });
}
