import { checkedOutBranch } from '../../lib/client/git/move-branch.js';
import { firstMessage, requireChange, requireCodeBranch } from '../../lib/client/reviews/own-branch.js';
import type { Workspace } from '../../lib/client/reviews/workspace.js';
import { requireTarget } from '../../lib/client/reviews/write.js';
import { MAIN } from '../../lib/core/store/refs.js';
import { commitOf } from '../../lib/view/git/revisions.js';
import { isOpenReview } from '../../lib/view/reviews/types.js';
import type { Proposal } from '../web/page-request.js';

/** What `dehub propose` would send now. It changes nothing, and refuses commits that do not verify. */
export async function proposalIn(workspace: Workspace, target: string | undefined): Promise<Proposal> {
  const branch = await checkedOutBranch(workspace.clone, 'propose');
  requireCodeBranch(branch);
  const open = (await workspace.list((one) => one.branch === branch)).reviews.find(isOpenReview);
  const review = open && (await workspace.read(open.number));
  const onto = await requireTarget(workspace, review?.target ?? (target || MAIN));
  const commit = await commitOf(workspace.clone, 'HEAD');
  // Commits that were made on the target get a branch of their own.
  await workspace.requireVerified(branch === MAIN || branch === onto.name ? 'change' : branch, commit);
  const change = await requireChange(workspace, onto, branch, commit);
  const description = review?.versions.at(-1)?.signedText ?? (await firstMessage(workspace, change));
  return {
    branch,
    commit,
    onto: onto.name,
    ontoTip: onto.id,
    description: description.toString(),
    review: open?.number,
  };
}
