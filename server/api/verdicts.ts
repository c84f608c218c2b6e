import { Refused } from '../../lib/refusal.js';
import type { Hosting } from '../hosting.js';
import { Problem } from '../problem.js';
import { isReachableCommit } from '../reachable.js';
import { Slots } from '../slots.js';
import type { VerdictQuestion, VerdictView } from '../verifier/verdict.js';

/** Anyone may ask about a public repository, so questions take turns on one verifier and leave the rest to pushes. */
export function verdictAsker({ verifiers, settings }: Hosting): (question: VerdictQuestion) => Promise<VerdictView> {
  const busy = (): Problem => new Problem('busy', 'The server is busy with other verdicts. Try again soon.');
  const turns = new Slots(1, settings.queueSeconds, busy);
  return async (question) => {
    const verdict = await turns
      .run(
        async () => (await isReachableCommit(question.gitDir, question.commit)) && verifiers.run('verdict', question),
      )
      .catch((error) => {
        const overLimit = error instanceof Refused && error.refusal.code === 'limit-exceeded';
        throw overLimit ? new Problem('busy', error.refusal.cause) : error;
      });
    if (verdict) return verdict;
    throw new Problem('not-found', 'The repository has no such commit.');
  };
}
