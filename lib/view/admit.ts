// The core's verdict on a push, with its refusals put into words, and a warning for comments that it drops.
import type { JudgedPush } from '../core/rules/admission/admission.js';
import { judgePush } from '../core/rules/admission/admission.js';
import type { Admission, AdmissionOptions, Push } from '../core/rules/admission/push.js';
import { MOST_WARNINGS } from '../core/rules/history/session.js';
import { isZeroId } from '../core/store/ids.js';
import { shortName } from '../core/store/refs.js';
import type { Repository } from '../core/store/repository.js';
import { inCommand } from '../core/text.js';
import { worded } from './verdicts/verify.js';

async function droppedWarnings(
  repository: Repository,
  { pusher }: Push,
  { rewritten, main }: JudgedPush & { accepted: true },
): Promise<string[]> {
  const but = pusher.kind === 'account' ? pusher.account : undefined;
  const warnings: string[] = [];
  for (const { ref, oldId, newId } of rewritten) {
    const { droppedComments } = await import('./commits/dropped.js');
    const dropped = await droppedComments(repository, {
      from: oldId,
      to: isZeroId(newId) ? undefined : newId,
      main,
      but,
    });
    if (dropped) warnings.push(`This push drops ${dropped} from ${shortName(ref)}, which was at ${inCommand(oldId)}.`);
  }
  return warnings;
}

/** Judges a push whole. It never throws: whatever goes wrong is a refusal. */
export async function admitPush(
  repository: Repository,
  push: Push,
  options: AdmissionOptions = {},
): Promise<Admission> {
  const judged = await judgePush(repository, push, options);
  if (judged.accepted) {
    const warnings = [...judged.warnings, ...(await droppedWarnings(repository, push, judged))];
    const { rewritten: _, main: __, ...admission } = judged;
    return { ...admission, warnings: warnings.slice(0, MOST_WARNINGS) };
  }
  const others = judged.others && (await Promise.all(judged.others.map((one) => worded(repository, one))));
  return { ...judged, refusal: await worded(repository, judged.refusal), ...(others && { others }) };
}
