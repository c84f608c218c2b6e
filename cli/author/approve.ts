// `dehub approve`.

import { isBlank } from '../../lib/author/old-text.js';
import { hasSigned, signAlongside, signerName, validSignatures } from '../../lib/author/signatory.js';
import { identity } from '../../lib/author/write-objects.js';
import { DehubError } from '../../lib/errors.js';
import { isAncestor } from '../../lib/git/ancestry.js';
import type { Clone } from '../../lib/git/clone.js';
import { MAIN } from '../../lib/git/refs.js';
import type { Signature } from '../../lib/model/claims.js';
import type { CredentialPayload } from '../../lib/payload/types.js';
import { messageOf } from '../../lib/refusal.js';
import { collectApprovals, stillNeeded } from '../../lib/review/approvals.js';
import { hasLanded } from '../../lib/review/combine.js';
import type { TotalChange } from '../../lib/review/total-change.js';
import { shellWord } from '../../lib/text.js';
import { policyOfCommit } from '../../lib/verify/tree-policy.js';
import { warn } from '../terminal/say.js';
import { findThread, groundFor, newestOf, placeOf, pushCommand, remoteName, trackIfNew } from './branches.js';
import { chooseSignatory } from './choose-signatory.js';
import { type Outcome, tell } from './outcome.js';
import { placeCommit } from './place.js';
import { readProposal } from './ranges.js';
import { agree, type ShowOptions, showChange } from './show.js';
import type { SigningOptions } from './signing-options.js';
import { requireNothingInProgress } from './staging.js';
import { givenText } from './text.js';
import type { TextOptions } from './text-options.js';

export interface ApproveOptions extends SigningOptions, TextOptions, ShowOptions {
  onto?: string;
}

export function approvalOf({ fingerprint, changes, description }: TotalChange): CredentialPayload {
  return { type: 'credential', commits: changes, changeDescription: description, fingerprint, credentials: [] };
}

export async function otherDescription(options: TextOptions): Promise<Buffer | undefined> {
  const text = await givenText(options);
  if (text && isBlank(text))
    throw new DehubError('bad-argument', 'The description is empty. Leave it out to keep the last one.');
  return text;
}

export async function approve(clone: Clone, given: string | undefined, options: ApproveOptions): Promise<void> {
  const { repository } = clone;
  requireNothingInProgress(clone);
  await identity(clone, 'committer');
  const newest = await newestOf(clone, options.onto ?? MAIN);
  const thread = await findThread(clone, given, newest.name);
  const onto = await groundFor(clone, newest, thread);
  const { name, local, remote } = thread;
  if (local && remote && !(await isAncestor(clone.repository, local.id, thread.id))) {
    throw new DehubError(
      'work-in-the-way',
      `The approval would go on your branch ${name}, which has commits that ${remoteName(remote)} lacks.\nPush or pull them, or set them aside: git branch -m ${shellWord(name)} ${shellWord(`old-${name}`)}`,
    );
  }
  const { commits, change } = await readProposal(clone, thread, onto, await otherDescription(options));
  if (await hasLanded(clone, change, onto))
    throw new DehubError('nothing-to-do', `${onto.name} already has this change.`);
  const [ownPolicy, ontoPolicy] = [
    await policyOfCommit(repository, thread.id),
    await policyOfCommit(repository, onto.id),
  ];
  const signatory = await chooseSignatory(clone, ownPolicy, options).catch((error: unknown) => {
    if (ownPolicy === ontoPolicy) throw error;
    throw new DehubError(
      'key-unusable',
      `${messageOf(error)}\nA thread has its own config. If ${onto.name} added you later, have it rebased.`,
    );
  });
  await showChange(clone, change, options);

  const { approvals } = await collectApprovals(ontoPolicy, change.fingerprint, commits);
  const described = commits.findLast(({ description }) => description)?.description?.equals(change.description);
  let outcome: Outcome = {
    data: { commit: null, branch: name },
    lines: [`Already approved by ${signerName(signatory)}.`],
  };
  let added: Signature[] = [];
  if (!hasSigned(signatory, approvals) || !described) {
    await agree(`Approve this as ${signerName(signatory)}?`, options);
    const payload = await signAlongside(approvalOf(change), [], signatory);
    const { tree } = await repository.commit(thread.id);
    outcome = await placeCommit(clone, placeOf(thread), { tree, parent: thread.id, payload });
    await trackIfNew(clone, thread);
    outcome.lines.push(`Send it: ${pushCommand(thread)}`);
    added = await validSignatures(ontoPolicy, change.fingerprint, payload.credentials);
    if (added.length === 0)
      warn(`${onto.name} does not list this account or key, so the approval will not count there.`);
  }
  const { allowed, summary } = await stillNeeded(repository, ontoPolicy, change, [...approvals, ...added], onto.name);
  const landing = `dehub combine ${shellWord(name)}${onto.name === MAIN ? '' : ` --onto ${shellWord(onto.name)}`}`;
  outcome.lines.push(allowed ? `Ready to land: ${landing}` : summary);
  tell(options.json, { ...outcome, data: { ...outcome.data, ready: allowed, summary } });
}
