// The core's verdict on history, with its refusals put into words.
import type { Refusal } from '../../core/refusal.js';
import type { GroundedRefusal } from '../../core/rules/history/grounds.js';
import type { HistoryRequest, Verification } from '../../core/rules/history/history.js';
import { judgeHistory } from '../../core/rules/history/history.js';
import { MAIN, MAIN_REF } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';

/** The wording is loaded only for a refusal, which few runs have. */
export async function worded(repository: Repository, refusal: GroundedRefusal): Promise<Refusal> {
  return refusal.grounds ? (await import('./advice.js')).withAdvice(repository, refusal) : refusal;
}

/** Gives each target its own verdict. It never throws: whatever goes wrong is a refusal. */
export async function verifyHistory(repository: Repository, request: HistoryRequest): Promise<Verification> {
  const verification = await judgeHistory(repository, request);
  for (const verdict of [...verification.refs, ...(verification.besides ?? [])]) {
    if (verdict.status === 'refused') verdict.refusal = await worded(repository, verdict.refusal);
  }
  return verification;
}

/** The first refusal among the verdicts. */
export function refusalIn({ refs }: Verification): Refusal | undefined {
  return refs.find((verdict) => verdict.status === 'refused')?.refusal;
}

/** Why a commit does not verify as main, judged by itself. */
export async function refusalAsMain(
  repository: Repository,
  id: string,
  options: Omit<HistoryRequest, 'mains' | 'targets'>,
): Promise<Refusal | undefined> {
  const targets = [{ ref: MAIN_REF, id, branch: MAIN }];
  return refusalIn(await verifyHistory(repository, { ...options, mains: [id], targets }));
}
