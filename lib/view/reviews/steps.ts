// The commands that someone in an up-to-date clone can run next on a review.
import type { Version } from '../../core/formats/config/types.js';
import { MAIN } from '../../core/store/refs.js';
import { shellWord } from '../../core/text.js';
import type { Review } from './types.js';
import { isOpenReview } from './types.js';
import type { AnyReview, Unnumbered } from './unnumbered.js';

export interface NextStep {
  purpose: string;
  commands: string[];
}

/** Only the number goes into a command, so nothing that a user wrote does. */
function stepsForNumbered(review: Review): NextStep[] {
  const { number, state, kind, fingerprint } = review;
  const steps = [{ purpose: 'Comment', commands: [`dehub comment ${number} -m TEXT`] }];
  if (state === 'conflicts' || state === 'draft') {
    if (kind === 'proposal') steps.push({ purpose: 'Update it, on its branch', commands: ['dehub propose'] });
  } else if (isOpenReview(review) && fingerprint) {
    steps.push({ purpose: 'Approve', commands: [`dehub approve ${number} --patch`] });
    steps.push({ purpose: kind === 'release' ? 'Make the tag' : 'Land', commands: [`dehub land ${number}`] });
  }
  if (isOpenReview(review)) steps.push({ purpose: 'Close', commands: [`dehub reviews close ${number}`] });
  if (state === 'closed') steps.push({ purpose: 'Reopen', commands: [`dehub reviews reopen ${number}`] });
  return steps;
}

function stepsForBranch({ branch, state }: Unnumbered, version: Version): NextStep[] {
  // git takes a leading dash for an option wherever the name stands, so such a branch needs a local name.
  if (branch.startsWith('-')) return [];
  const word = shellWord(branch);
  const enter = `git switch ${word}`;
  const push = `git push origin ${word}`;
  const steps = [{ purpose: 'Comment', commands: [enter, 'dehub comment', push] }];
  if (version === 2 && state === 'needs-approval')
    steps.unshift({ purpose: 'Review', commands: [enter, 'dehub propose'] });
  if (state === 'conflicts') {
    const rebase = [`git rebase origin/${MAIN}`, 'dehub sign', `git push --force-with-lease origin ${word}`];
    steps.push({ purpose: 'Rebase', commands: [enter, ...rebase] });
  }
  if (state === 'needs-approval' || state === 'ready') {
    steps.push({ purpose: 'Approve', commands: [`dehub approve ${word}`, push] });
    const land = version === 2 ? 'land' : 'combine';
    steps.push({ purpose: 'Land', commands: [`dehub ${land} ${word}`, `git push origin ${MAIN}`] });
  }
  return steps;
}

/** `version` is that of main's config. */
export const nextSteps = (review: AnyReview, version: Version): NextStep[] =>
  review.number === undefined ? stepsForBranch(review, version) : stepsForNumbered(review);
