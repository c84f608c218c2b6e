// What to tell someone whose commit version 2 refuses. Nothing here decides a verdict.

import type { Decision } from '../../core/formats/config/types.js';
import { type Refusal, Refused, refuse } from '../../core/refusal.js';
import { unlistedKeyRemedy } from '../../core/rules/history/git-signature.js';
import type { Session } from '../../core/rules/history/session.js';
import type { Claim, Signature } from '../../core/rules/model/claims.js';
import { APPROVALS_HEADER } from '../../core/rules/model/commit.js';
import type { Counted } from '../../core/rules/model/signers.js';
import { COMMIT_START_BYTES } from '../../core/store/ancestry.js';
import type { Node } from '../../core/store/lineage/forest.js';
import { NONE } from '../../core/store/lineage/hash-index.js';
import { quoted, shortId } from '../../core/text.js';

const MOST_LISTED = 10;
const MOST_REBASED = 1000;

/** Long enough to be unique in a command, in any real repository. */
export const inCommand = (id: string): string => id.slice(0, 12);

/** For an update whose old tip a merge has put on a side line. */
export const rebaseRemedy = (oldTip: string): string =>
  `Put your commits on top with \`git rebase --gpg-sign ${inCommand(oldTip)}\`, then push again. Next time, use \`git pull --rebase\`.`;

interface Signed {
  signatures: readonly Signature<Claim>[];
  counted: Counted;
  ended: ReadonlyMap<string, string>;
  commit: { form: string };
}

/** Why each valid signature that does not count was passed over. */
function uncounted({ signatures, counted, ended, commit }: Signed): string[] {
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

/** Step 6 has failed. */
export async function refuseDenied(decision: Decision, signed: Signed): Promise<never> {
  const { cause, details, remedy } = decision.explain();
  const [first] = signed.signatures;
  const byStranger = first?.role === 'git' && first.signer.kind === 'anonymous';
  const notes = byStranger
    ? [`No account lists the key ${first.signer.key}.`]
    : uncounted(signed).slice(0, MOST_LISTED);
  const more = { details: [...details, ...notes], rule: decision.rule };
  return refuse('access-denied', cause, byStranger ? await unlistedKeyRemedy(first) : remedy, more);
}

/** git's own command for an unsigned commit, unless that is a rebase which would flatten a merge or drop approvals. */
export async function withSigningCommand(session: Session, refusal: Refusal, tip: Node): Promise<Refused> {
  const { repository, lineage } = session;
  const node = lineage.find(refusal.commit?.id ?? '');
  if (node === NONE || !lineage.leadsTo(node, tip) || lineage.depth(tip) - lineage.depth(node) > MOST_REBASED) {
    return new Refused(refusal);
  }
  const parent = lineage.parent(node);
  const later = await Promise.all(
    lineage.between(parent, tip).map((one) => repository.commit(lineage.id(one), COMMIT_START_BYTES)),
  );
  const isFragile = later.some(
    ({ parents, header }) => parents.length > 1 || header.includes(`\n${APPROVALS_HEADER} `),
  );
  if (isFragile && node !== tip) return new Refused(refusal);
  const command = isFragile
    ? 'git commit --amend --no-edit --allow-empty --gpg-sign'
    : `git rebase --force-rebase --gpg-sign ${parent === NONE ? '--root' : inCommand(lineage.id(parent))}`;
  const remedy = `Sign it${node === tip ? '' : ' and the commits after it'} with \`${command}\`, then push again. If git has no key set up, \`dehub sign\` finds yours.`;
  return new Refused({ ...refusal, remedy });
}

/** A fault in a merged-in commit is mended on the branch that it came from. */
export function asMergedIn(refusal: Refusal, merge: string): Refused {
  if (refusal.commit === undefined || refusal.commit.id === merge) return new Refused(refusal);
  const details = [...(refusal.details ?? []), `It is merged in by commit ${shortId(merge)}.`];
  const remedy = `Mend it on the branch that it comes from, and merge again. ${refusal.remedy}`;
  return new Refused({ ...refusal, details, remedy });
}
