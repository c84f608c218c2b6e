// Puts the grounds of a refusal into words. The verdict and its code are the core's, and nothing here changes them.
import type { Refusal } from '../../core/refusal.js';
import { DENIED } from '../../core/rules/history/access.js';
import { unlistedKeyRemedy } from '../../core/rules/history/git-signature.js';
import type { GroundedRefusal, Grounds, Signers } from '../../core/rules/history/grounds.js';
import type { Claim, Signature } from '../../core/rules/model/claims.js';
import { APPROVALS_HEADER } from '../../core/rules/model/commit.js';
import type { Judgement } from '../../core/rules/policy/judge.js';
import { COMMIT_START_BYTES } from '../../core/store/ancestry.js';
import type { Commit } from '../../core/store/objects.js';
import { MAIN } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';
import { inCommand, quoted, shortId } from '../../core/text.js';
import { explain } from '../rules/explain.js';

const MOST_LISTED = 10;
const MOST_REBASED = 1000;

/** For an update whose old tip a merge has put on a side line. */
const rebaseRemedy = (oldTip: string): string =>
  `Put your commits on top with \`git rebase --gpg-sign ${inCommand(oldTip)}\`, then push again. Next time, use \`git pull --rebase\`.`;

/** Why each valid signature that does not count was passed over. */
function uncounted({ signatures, counted, ended, commit }: Signers): string[] {
  if (commit.form !== 'approved') return [];
  const nameOf = ({ signer }: Signature<Claim>): string =>
    signer.kind === 'account' ? signer.account : 'an anonymous key';
  const approvers = new Set(counted.approved.map(nameOf));
  return signatures.flatMap((signature) => {
    const name = nameOf(signature);
    if (approvers.has(name)) return [];
    if (signature.role === 'git') return [`${name} only placed it, which is no approval.`];
    const { base = '', branch = '' } = signature.credential.scope ?? {};
    return [`The approval of ${name} does not apply: ${ended.get(base) ?? `it is for ${quoted(branch.toString())}`}.`];
  });
}

type Words = Pick<Refusal, 'cause' | 'remedy' | 'details'>;

async function aboutDenial(refusal: Refusal, judgement: Judgement, signers: Signers | undefined): Promise<Words> {
  const explained = explain(judgement);
  const [first] = signers?.signatures ?? [];
  const byStranger = first?.role === 'git' && first.signer.kind === 'anonymous';
  const notes = byStranger ? [`No account lists the key ${first.signer.key}.`] : signers ? uncounted(signers) : [];
  const remedy = byStranger ? await unlistedKeyRemedy(first) : explained.remedy;
  return {
    cause: refusal.cause.slice(0, -DENIED.cause.length) + explained.cause,
    remedy: refusal.remedy === DENIED.remedy ? remedy : refusal.remedy,
    details: [...explained.details, ...notes.slice(0, MOST_LISTED)],
  };
}

/** A fault in a merged-in commit is mended on the branch that it came from. */
function aboutMergedIn({ cause, remedy, details = [] }: Refusal, merge: string): Words {
  return {
    cause,
    remedy: `Mend it on the branch that it comes from, and merge again. ${remedy}`,
    details: [...details, `It is merged in by commit ${shortId(merge)}.`],
  };
}

/** git's own command for an unsigned commit, unless that is a rebase which would flatten a merge or drop approvals. */
async function signingRemedy(repository: Repository, unsigned: string, tip: string): Promise<string | undefined> {
  let isFragile = false;
  let id: string | undefined = tip;
  for (let steps = 0; id !== undefined && steps <= MOST_REBASED; steps++) {
    const { parents, header }: Commit = await repository.commit(id, COMMIT_START_BYTES);
    isFragile ||= parents.length > 1 || header.includes(`\n${APPROVALS_HEADER} `);
    if (isFragile && unsigned !== tip) return undefined;
    if (id === unsigned) {
      const command = isFragile
        ? 'git commit --amend --no-edit --allow-empty --gpg-sign'
        : `git rebase --force-rebase --gpg-sign ${parents[0] === undefined ? '--root' : inCommand(parents[0])}`;
      return `Sign it${id === tip ? '' : ' and the commits after it'} with \`${command}\`, then push again. If git has no key set up, \`dehub sign\` finds yours.`;
    }
    [id] = parents;
  }
  return undefined;
}

/** git calls an update a fast-forward if the old tip is an ancestor through any parent, as after a `git pull` that merges. */
const isMergedAway = (repository: Repository, { oldId, newId }: NonNullable<Grounds['rewrite']>): Promise<boolean> =>
  newId === undefined ? Promise.resolve(false) : repository.isAncestor(oldId, newId);

async function aboutRewrite(
  repository: Repository,
  { cause }: Refusal,
  rewrite: NonNullable<Grounds['rewrite']>,
): Promise<Words> {
  const judged = `which is judged as signed by the pusher alone. ${cause}`;
  if (rewrite.newId === undefined) {
    return {
      cause: `This push deletes the branch, ${judged}`,
      remedy: `Leave the branch, or have the rules on ${MAIN} allow this.`,
    };
  }
  if (await isMergedAway(repository, rewrite)) {
    return {
      cause: `A merge, such as \`git pull\` makes, has put the branch's commits on a side line. That is a rewrite, ${judged}`,
      remedy: rebaseRemedy(rewrite.oldId),
    };
  }
  return {
    cause: `This push rewrites the branch, ${judged}`,
    remedy: 'Push without --force: bring your commits onto the branch as it is (git pull --rebase).',
  };
}

async function remedyForUnsigned(
  repository: Repository,
  { commit }: Refusal,
  { rewrite, tip }: Grounds,
): Promise<string | undefined> {
  // `git pull` leaves its merge unsigned, and signing that would only lead to a second refusal, for the rewrite.
  if (rewrite && (await isMergedAway(repository, rewrite))) return rebaseRemedy(rewrite.oldId);
  return commit && tip ? signingRemedy(repository, commit.id, tip) : undefined;
}

/** Never throws: where advice cannot be worked out, the refusal keeps the words that it has. */
export async function withAdvice(repository: Repository, grounded: GroundedRefusal): Promise<Refusal> {
  const { grounds = {}, ...refusal } = grounded;
  const { judgement, signers, mergedBy, rewrite, onMain } = grounds;
  const say = (words: Partial<Words>): unknown => Object.assign(refusal, words);
  try {
    if (judgement) say(await aboutDenial(refusal, judgement, signers));
    if (rewrite && judgement?.input.act.nonFastForward) say(await aboutRewrite(repository, refusal, rewrite));
    if (mergedBy && refusal.commit && refusal.commit.id !== mergedBy) say(aboutMergedIn(refusal, mergedBy));
    if (onMain === 'rewrite') {
      say({
        cause: `With ${MAIN} rewritten, this ref would no longer verify. ${refusal.cause}`,
        remedy: `Keep on ${MAIN} the commits that it needs, or delete or rebase a branch in the same push.`,
      });
    } else if (onMain === 'advance') {
      say({
        cause: `It was made on a branch that had this change of rules first. With that commit on ${MAIN}, the tag would no longer verify. ${refusal.cause}`,
        remedy: `Land the same change as another commit, which the tag does not reach: \`git commit --amend --no-edit --date=now\` makes one, as does \`dehub land\`.`,
      });
    } else if (refusal.code === 'signature-missing') {
      say({ remedy: (await remedyForUnsigned(repository, refusal, grounds)) ?? refusal.remedy });
    }
  } catch {
    // A history that is cut short or damaged still gets its refusal.
  }
  return refusal;
}
