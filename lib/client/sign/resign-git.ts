// Plans how a commit of version 2 gets the git signature that it needs.
import { DehubError } from '../../core/errors.js';
import type { CommitPayload } from '../../core/formats/payload/types.js';
import { messageOf } from '../../core/refusal.js';
import { tryStatement } from '../../core/rules/model/commit.js';
import type { Commit } from '../../core/store/objects.js';
import type { Repository } from '../../core/store/repository.js';
import { gitSignatureOf } from '../../view/commits/people.js';
import { keptText, payloadOf, rewordedText } from './old-text.js';
import { describedFor, type Parent } from './parent.js';
import { changePayload } from './payloads.js';
import { commitLabel, otherOwner, planPayload, type Resigning, type Step } from './resign.js';
import { gitSignerFault, requireGitSigner, validApprovals } from './signatory.js';
import { requirePlainText } from './write-objects.js';

interface Situation {
  repository: Repository;
  commit: Commit;
  parent: Parent;
  /** It is on main's own line, where every commit needs a git signature and no change may have a payload. */
  isOnMain: boolean;
  /** The commits before it that get another id. */
  moved: ReadonlySet<string>;
  /** The user's name and address. */
  user: string;
  /** Whether the user can sign with this key. */
  isAtHand(key: string): Promise<boolean>;
  how: Resigning;
}

const hasMoved = ({ commit, moved }: Situation): boolean => commit.parents.some((id) => moved.has(id));

/** A comment or a credential commit keeps its payload. On main it has a git signature too. */
async function planTalk(situation: Situation): Promise<Step> {
  const { repository, commit, parent, isOnMain, user, how } = situation;
  const step = await planPayload(repository, commit, parent, user, how);
  if (!isOnMain) return step;
  const isPlaced = (await gitSignatureOf(parent.policy, commit))?.signer.kind === 'account';
  if (isPlaced && !step.payload && !hasMoved(situation)) return step;
  const gitSigner = await how.signatoryFor(parent.policy);
  requireGitSigner(gitSigner, parent.policy, true);
  const owner = await otherOwner(commit, parent.policy, gitSigner, user);
  return { ...step, payload: step.payload ?? payloadOf(commit, 2), gitSigner, owner, displaced: isPlaced };
}

function descriptionOf({ commit, parent }: Situation, old: CommitPayload | undefined): Buffer {
  const text = old?.type === 'change' ? (rewordedText(commit, old) ?? old.description) : keptText(commit);
  const description = describedFor(parent, text);
  try {
    requirePlainText(description);
  } catch (error) {
    throw new DehubError(
      'payload-invalid',
      `Commit ${commitLabel(commit)} cannot be signed as it is. ${messageOf(error)} Use \`git commit --amend\` or \`git rebase -i\` for that.`,
    );
  }
  return description;
}

async function planChange(situation: Situation, old: CommitPayload | undefined): Promise<Step> {
  const { repository, commit, parent, isOnMain, moved, user, isAtHand, how } = situation;
  const { policy } = parent;
  const statement = tryStatement(commit, 2);
  const earlier = (old ?? statement)?.credentials ?? [];
  const description = descriptionOf(situation, old);
  const { fingerprint } = await changePayload(repository, parent.tree, commit.tree, description);
  // An approval whose base gets another id could never be current again.
  const approvals = await validApprovals(
    policy,
    fingerprint,
    earlier.filter(({ scope }) => !moved.has(scope?.base ?? '')),
  );
  const dropped = earlier.filter((one) => !approvals.includes(one));
  const signer = old ? undefined : (await gitSignatureOf(policy, commit))?.signer;
  const isSound = signer !== undefined && dropped.length === 0 && statement?.text?.equals(description) === true;
  const stays = isSound && !hasMoved(situation);
  if (stays && signer.kind === 'account') return { commit, dropped };

  const gitSigner = await how.signatoryFor(policy);
  const isOwnKey = signer !== undefined && signer.key === gitSigner.key;
  const byAccount = signer?.kind === 'account' ? signer.account : undefined;
  let owner = isOwnKey ? undefined : (byAccount ?? (await otherOwner(commit, policy, gitSigner, user)));
  // A stranger's commit verifies as anonymous, and may well have the user's address as its author.
  if (signer && !isOwnKey && !(await isAtHand(signer.key))) owner ??= `the key ${signer.key}`;
  if (stays && (isOwnKey || (owner !== undefined && !how.includeOthers))) return { commit, dropped };
  // A thread takes a payload too: that leaves others' commits theirs, and serves those who cannot sign for git.
  const mayHavePayload = !isOnMain && commit.parents.length < 2;
  if (mayHavePayload && (gitSignerFault(gitSigner, policy) || (old && owner !== undefined)))
    return {
      ...(await planPayload(repository, commit, parent, user, how)),
      ...(!old && { owner }),
      displaced: isSound,
    };
  requireGitSigner(gitSigner, policy, approvals.length > 0);
  return { commit, dropped, plain: { description, approvals }, gitSigner, owner, displaced: isSound };
}

export function planGitSigning(situation: Situation): Promise<Step> {
  const old = payloadOf(situation.commit, 2);
  return old && old.type !== 'change' ? planTalk(situation) : planChange(situation, old);
}
