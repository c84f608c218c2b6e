// Plans how an ordinary or invalidated commit gets a signed payload. Trees, authors and dates stay.

import { DehubError } from '../../core/errors.js';
import type { Policy } from '../../core/formats/config/types.js';
import { type CommitPayload, type Credential, signedText } from '../../core/formats/payload/types.js';
import type { Signature } from '../../core/rules/model/claims.js';
import { type Commit, headOf } from '../../core/store/objects.js';
import type { Repository } from '../../core/store/repository.js';
import { quoted, shortId } from '../../core/text.js';
import { isBlank, payloadOf, plainText, rewordedText } from './old-text.js';
import { describedFor, type Parent } from './parent.js';
import { changePayload, commentPayload } from './payloads.js';
import { hasSigned, type Signatory, signerName, validSignatures } from './signatory.js';

/** What is to happen to one commit. With neither `payload` nor `plain`, its message stays as it is. */
export interface Step {
  commit: Commit;
  /** True to the commit's content, with the credentials that still hold. */
  payload?: CommitPayload;
  /** It becomes a plain commit, with the approvals that still hold. */
  plain?: { description: Buffer; approvals: Credential[] };
  gitSigner?: Signatory;
  /** Its git signature is valid, and ends only because a parent is rewritten. */
  displaced?: boolean;
  /** Credentials that no longer hold. */
  dropped: Credential[];
  /** Who adds a credential to the payload. */
  signatory?: Signatory;
  /** Whose commit it is, if not the signatory's. */
  owner?: string;
  /** Its first line was edited, but the description is not the signatory's alone to change. */
  headIgnored?: boolean;
}

export interface Resigning {
  signatoryFor(policy: Policy): Promise<Signatory>;
  /** Also vouch for others' commits that only anonymous keys have signed. */
  includeOthers: boolean;
}

export function commitLabel({ id, message }: Commit): string {
  return `${shortId(id)} ${quoted(headOf(message))}`;
}

const addressIn = (person: string): string | undefined => /<([^>]*)>/.exec(person)?.[1]?.toLowerCase();

/** Anyone can write the user's address into a commit, so one with a payload must also have been signed by them. */
export async function otherOwner(
  commit: Commit,
  policy: Policy,
  signatory: Signatory,
  user: string,
): Promise<string | undefined> {
  const author = /^author (.*>)/m.exec(commit.header.toString())?.[1] ?? 'an unknown author';
  if (addressIn(author) !== addressIn(user)) return author;
  const old = payloadOf(commit, policy.version);
  if (!old) return undefined;
  const earlier = await validSignatures(policy, old.fingerprint, old.credentials);
  // The account's name is not enough: a thread's own config can give that account somebody else's key.
  const { key, account } = signatory;
  if (key === undefined ? hasSigned(signatory, earlier) : earlier.some(({ signer }) => signer.key === key))
    return undefined;
  const nameOf = (credential: Credential): string =>
    account !== undefined && credential.account === account ? `another key of ${account}` : signerName(credential);
  return [...new Set(old.credentials.map(nameOf))].join(', ') || 'nobody';
}

async function truePayload(
  repository: Repository,
  commit: Commit,
  old: CommitPayload | undefined,
  parent: Parent,
): Promise<CommitPayload> {
  if (old && old.type !== 'change') {
    if (commit.tree === parent.tree) return old.type === 'comment' ? commentPayload(old.comment) : old;
    throw new DehubError(
      'unexpected-changes',
      `Commit ${commitLabel(commit)} is a ${old.type}, yet it changes files.\nGive it an ordinary message (git commit --amend -m TEXT, or git rebase -i), and it will be signed as a change.`,
    );
  }
  const text = (old && signedText(old)) ?? plainText(commit);
  if (!old && isBlank(text)) {
    throw new DehubError(
      'payload-invalid',
      `Commit ${shortId(commit.id)} has no message. Give it one (git commit --amend, or git rebase -i).`,
    );
  }
  return changePayload(repository, parent.tree, commit.tree, describedFor(parent, text));
}

const byAnAccount = (signatures: Signature[]): boolean => signatures.some(({ signer }) => signer.kind === 'account');

async function planSigning(
  repository: Repository,
  { commit, old, parent }: { commit: Commit; old: CommitPayload | undefined; parent: Parent },
  user: string,
  how: Resigning,
): Promise<Step> {
  const fresh = await truePayload(repository, commit, old, parent);
  const claims = old?.credentials ?? [];
  const valid = await validSignatures(parent.policy, fresh.fingerprint, claims);
  const payload = { ...fresh, credentials: valid.map(({ credential }) => credential) };
  const dropped = claims.filter((claim) => !payload.credentials.includes(claim));
  const intact = old?.fingerprint.equals(fresh.fingerprint) === true && dropped.length === 0;
  const unsigned: Step = { commit, dropped, payload: intact ? undefined : payload };
  // An approval's fingerprint is only somebody's word, so it is never signed again here.
  if (payload.type === 'credential' || (intact && byAnAccount(valid))) return unsigned;
  const signatory = await how.signatoryFor(parent.policy);
  const owner = await otherOwner(commit, parent.policy, signatory, user);
  const leaveToOwner = owner !== undefined && valid.length > 0 && (byAnAccount(valid) || !how.includeOthers);
  return leaveToOwner || hasSigned(signatory, valid) ? unsigned : { commit, dropped, payload, signatory, owner };
}

/** Anyone can edit a first line, so it becomes the description only where that costs nobody else's signature. */
export async function planPayload(
  repository: Repository,
  commit: Commit,
  parent: Parent,
  user: string,
  how: Resigning,
): Promise<Step> {
  const plan = (old?: CommitPayload): Promise<Step> => planSigning(repository, { commit, old, parent }, user, how);
  const old = payloadOf(commit, parent.policy.version);
  const description = old && rewordedText(commit, old);
  if (old?.type !== 'change' || !description) return plan(old);
  const step = await plan({ ...old, description });
  const { signatory, owner, dropped } = step;
  if (signatory && !owner && dropped.every(({ account }) => account === signatory.account)) return step;
  return { ...(await plan(old)), headIgnored: true };
}
