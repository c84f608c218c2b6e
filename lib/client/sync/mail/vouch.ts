// Mail cannot carry a git signature. Where version 2 needs one, whoever applies the patches may give their own.
import { DehubError } from '../../../core/errors.js';
import { hasPayload } from '../../../core/formats/payload/document.js';
import { refuse } from '../../../core/refusal.js';
import { readStatement } from '../../../core/rules/model/commit.js';
import { policyOfCommit } from '../../../core/rules/policy/tree-policy.js';
import { type Commit, headOf } from '../../../core/store/objects.js';
import { MAIN } from '../../../core/store/refs.js';
import { printable, quoted, shorten } from '../../../core/text.js';
import { claimedAuthor } from '../../../view/git/claimed.js';
import type { Clone } from '../../../view/git/clone.js';
import { versionFor } from '../../../view/git/statement-at.js';
import { chooseSignatory, type SigningOptions } from '../../sign/choose-signatory.js';
import type { Questions } from '../../sign/dialog.js';
import { writeCommit, writePlainCommit } from '../../sign/write-objects.js';

export interface Vouching extends SigningOptions {
  /** Signs without asking. */
  sign?: boolean;
  questions?: Questions;
}

const CAUSE = 'Version 2 needs a git signature on these commits, and mail cannot carry one.';
const BUNDLE = 'Ask the sender for a bundle (git bundle create FILE main..BRANCH), and run `dehub pull FILE BRANCH`.';

async function requireConsent(unsigned: readonly Commit[], { sign, questions }: Vouching): Promise<void> {
  if (sign) return;
  const details = unsigned.map(
    (one) => `${quoted(shorten(headOf(one.message), 72))} from ${quoted(claimedAuthor(one))}`,
  );
  if (!questions?.confirmVouching) {
    const remedy = `Nothing was applied. ${BUNDLE} Or read the patches, and add --sign to sign them as your own work.`;
    refuse('signature-missing', CAUSE, remedy, { details });
  }
  const lines = [CAUSE, ...details.map((detail) => `  ${detail}`), 'Anyone can put any name on a mail.'];
  if (await questions.confirmVouching(lines.map(printable).join('\n'))) return;
  throw new DehubError('cancelled', `Nothing was applied. ${BUNDLE}`);
}

/** The same line of commits, oldest first, made anew from the first one that needs a git signature. */
export async function withGitSignatures(
  clone: Clone,
  branch: string,
  ids: readonly string[],
  vouching: Vouching,
): Promise<string[]> {
  const { repository } = clone;
  const commits = await Promise.all(ids.map((id) => repository.commit(id)));
  const unsigned: Commit[] = [];
  for (const commit of commits) {
    const isNeeded = branch === MAIN || !hasPayload(commit.message);
    if (isNeeded && (await versionFor(repository, commit)) === 2) unsigned.push(commit);
  }
  const [first] = unsigned;
  if (!first) return [...ids];
  await requireConsent(unsigned, vouching);
  let [parent] = first.parents;
  const policy = await policyOfCommit(repository, parent ?? first.id);
  const gitSigner = await chooseSignatory(clone, policy, vouching, vouching.questions ?? {});
  const line = ids.slice(0, commits.indexOf(first));
  for (const commit of commits.slice(line.length)) {
    const { payload, text } = readStatement(commit, 2);
    const same = { tree: commit.tree, authorFrom: commit };
    parent = await (payload
      ? writeCommit(clone, { ...same, parent, payload, gitSigner: unsigned.includes(commit) ? gitSigner : undefined })
      : writePlainCommit(clone, { ...same, parents: parent ? [parent] : [], description: text as Buffer, gitSigner }));
    line.push(parent);
  }
  return line;
}
