// What the API asks of a verifier.
import { Refused } from '../../lib/core/refusal.js';
import type { Hosting } from '../hosting.js';
import { Problem } from '../problem.js';
import { isReachableCommit } from '../reachable.js';
import { Slots } from '../slots.js';
import type { ReviewListQuestion, ReviewQuestion } from '../workers/reviews.js';
import type { VerdictQuestion, VerdictView } from '../workers/verdict.js';

interface Questions {
  verdict(question: VerdictQuestion): Promise<VerdictView>;
  reviewList(question: ReviewListQuestion): Promise<object>;
  review(question: ReviewQuestion): Promise<object>;
}

/** Anyone may ask about a public repository, so questions take turns on one verifier and leave the rest to pushes. */
export function questionsTo({ verifiers, settings }: Hosting): Questions {
  const busy = (): Problem => new Problem('busy', 'The server is busy with other verdicts. Try again soon.');
  const turns = new Slots(1, settings.queueSeconds, busy);
  const inTurn = <Answer>(ask: () => Promise<Answer>): Promise<Answer> =>
    turns.run(ask).catch((error) => {
      const overLimit = error instanceof Refused && error.refusal.code === 'limit-exceeded';
      throw overLimit ? new Problem('busy', error.refusal.cause) : error;
    });
  return {
    async verdict(question) {
      const verdict = await inTurn(
        async () => (await isReachableCommit(question.gitDir, question.commit)) && verifiers.run('verdict', question),
      );
      if (verdict) return verdict;
      throw new Problem('not-found', 'The repository has no such commit.');
    },
    reviewList: (question) => inTurn(() => verifiers.run('reviewList', question)),
    async review(question) {
      const answer = await inTurn(() => verifiers.run('review', question));
      if (!answer) throw new Problem('not-found', 'The repository has no such review.');
      if ('refused' in answer) throw new Problem('conflict', `The review does not verify: [${answer.refused}].`);
      return answer.review;
    },
  };
}
