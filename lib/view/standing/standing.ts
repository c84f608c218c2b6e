// Where a branch or a tag stands: its verdict in history, and all that a person should know beside it. Whatever shows or
// acts on a verdict in a clone asks here.
import type { Refusal } from '../../core/refusal.js';
import { refusalOf } from '../../core/refusal.js';
import { LookAlikes } from '../../core/rules/admission/look-alikes.js';
import { refNameFault } from '../../core/rules/admission/ref-rules.js';
import type { HistoryRequest, Verification } from '../../core/rules/history/history.js';
import type { RefVerdict, Target } from '../../core/rules/history/history-check.js';
import { refused } from '../../core/rules/history/history-check.js';
import { versionAt } from '../../core/rules/policy/version.js';
import { BRANCHES, MAIN, MAIN_REF, shortName, TAGS } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';
import { reachFrom } from '../git/reach.js';
import { ProjectView } from '../verdicts/project-view.js';
import { verifyHistory } from '../verdicts/verify.js';
import type { Objection } from './today.js';
import { Today } from './today.js';
import { todaysMain } from './todays-main.js';

export interface Doubts {
  /** Why today's main would not allow it. */
  today?: Objection;
  /** Why a clone leaves it out, though history does not refuse it. `contradicted` is an old tag that was replaced. */
  disowned?: Refusal & { contradicted?: true };
  /** Another branch or tag whose name can pass for its own. `misleads` is for a branch that hides a signed tag. */
  lookAlike?: { ref: string; misleads?: true };
}

/** `merged-in` is for a commit that the branch has only through `merge`, so that no rule has judged it there. */
export type RefStanding = Doubts & (RefVerdict | { ref: string; id: string; status: 'merged-in'; merge: string });

export interface Standings extends Omit<Verification, 'refs'> {
  refs: RefStanding[];
}

type Tips = readonly (readonly [ref: string, id: string])[];

export interface StandingRequest extends HistoryRequest {
  /** All the branches and tags of the copy, by the names that they have on a remote. */
  tips(): Promise<Tips>;
  /** Those of `mains` that came from a remote, origin's first. */
  fetched?: readonly string[];
}

const refOf = (target: Target): string => ('tag' in target ? TAGS + target.tag : BRANCHES + target.branch);

/** A branch that verifies from one main may not from another, which has parted from it. That changes no verdict. */
function asObjection(error: unknown): Objection {
  const { code, cause } = refusalOf(error);
  if (code === 'internal-error' || code === 'history-incomplete') throw error;
  return { cause };
}

class Doubter {
  readonly #view: ProjectView;
  readonly #today: Today;
  readonly #request: StandingRequest;

  constructor(view: ProjectView, today: Today, request: StandingRequest) {
    this.#view = view;
    this.#today = today;
    this.#request = request;
  }

  async about(target: Target, verdict: RefVerdict): Promise<Doubts> {
    if (verdict.status === 'refused' || verdict.kept) return {};
    if (!('tag' in target))
      return { today: await this.#today.ofBranch(target.branch, target.id, target.since).catch(asObjection) };
    const today = verdict.status === 'verified' ? await this.#today.ofTag(target.tag, target.id) : undefined;
    return { today, disowned: await this.#disowned(target, verdict) };
  }

  async #disowned(
    { tag, id }: Target & { tag: string },
    verdict: RefVerdict & { warning?: string },
  ): Promise<Doubts['disowned']> {
    const view = this.#view;
    if (verdict.status === 'unverified') {
      const refusal = await view.doubtAboutTag(tag, id, { status: 'unverified' });
      return refusal && (await view.keptValue(TAGS + tag)) ? { ...refusal, contradicted: true } : refusal;
    }
    const { pin = view.prime } = this.#request;
    if (verdict.warning === undefined || (await versionAt(view.repository, pin)) === 1) return undefined;
    return view.doubtAboutTag(tag, id, await view.tagVerdict(tag, id));
  }
}

/** Pairs that the prime commit keeps are the project's own, and are passed over. */
async function lookAlikeOf(
  view: ProjectView,
  target: Target,
  names: LookAlikes,
  tips: ReadonlyMap<string, string>,
): Promise<Doubts['lookAlike']> {
  const own = refOf(target);
  const ref = own === MAIN_REF ? undefined : names.twinOf(own);
  if (ref === undefined || ((await view.keptValue(ref)) && (await view.keptValue(own)))) return undefined;
  if ('tag' in target || !ref.startsWith(TAGS)) return { ref };
  const tag = await view.tagVerdict(shortName(ref), tips.get(ref) as string);
  return tag.status === 'verified' && tag.commit !== target.id ? { ref, misleads: true } : { ref };
}

const NO_MAIN: Objection = { cause: `Its rules cannot be asked, since no ${MAIN} here verifies to its tip.` };
const PARTED_MAINS: Objection = {
  cause: `Its rules cannot be asked, since two copies of ${MAIN} here have parted, and each has changed keys or rules. \`git branch --all --list '*main'\` lists them.`,
};

/** A host can spoil main's tip at will. So with no rules to ask, every doubt is settled against the ref. */
async function doubtsWithoutMain(
  repository: Repository,
  { pin }: HistoryRequest,
  target: Target,
  verdict: { warning?: string },
  names: LookAlikes,
): Promise<Doubts> {
  const ref = refOf(target) === MAIN_REF ? undefined : names.twinOf(refOf(target));
  const hidesTag = ref?.startsWith(TAGS) && !('tag' in target);
  const mayBeLone = verdict.warning !== undefined && pin !== undefined && (await versionAt(repository, pin)) === 2;
  return {
    ...(ref && { lookAlike: { ref, ...(hidesTag && { misleads: true }) } }),
    ...(mayBeLone && {
      disowned: {
        ref: target.ref,
        code: 'access-denied',
        cause: `Only the rules of its own branch are known to allow it, since those of ${MAIN} cannot be asked.`,
        remedy: `Do not trust it until they can.`,
      },
    }),
  };
}

/** History does not ask about names, but a branch `refs/tags/v1` must not pass for a release. */
function nameFaultOf(target: Target): Doubts['disowned'] {
  const cause = refNameFault(refOf(target));
  return cause ? { ref: target.ref, code: 'ref-not-allowed', cause, remedy: 'It needs another name.' } : undefined;
}

/** The merge that brings a commit into its branch, if no copy of that branch has it in another way. */
async function mergeOf(repository: Repository, target: Target, tips: Tips): Promise<string | undefined> {
  const own = 'tag' in target ? [] : tips.flatMap(([ref, id]) => (ref === refOf(target) ? id : []));
  if (own.length === 0 || own.includes(target.id)) return undefined;
  const reaches = [...(await reachFrom(repository, own, target.id)).values()];
  return reaches.every(({ merge }) => merge !== undefined) ? reaches[0]?.merge : undefined;
}

/** `verifyHistory`, with each verdict's doubts. Whatever goes wrong in judging is a refusal. */
export async function standingsOf(repository: Repository, request: StandingRequest): Promise<Standings> {
  const [result, tips] = await Promise.all([doubtedVerdicts(repository, request), request.tips()]);
  for (const [at, target] of request.targets.entries()) {
    const merge = result.refs[at]?.status === 'verified' ? await mergeOf(repository, target, tips) : undefined;
    if (merge !== undefined) result.refs[at] = { ref: target.ref, id: target.id, status: 'merged-in', merge };
    const [standing, disowned] = [result.refs[at], nameFaultOf(target)];
    if (disowned && standing?.status === 'verified') result.refs[at] = { ...standing, disowned };
  }
  return result;
}

async function doubtedVerdicts(repository: Repository, request: StandingRequest): Promise<Standings> {
  const { targets } = request;
  const isOnlyMain = targets.every(
    (target) => refOf(target) === MAIN_REF && request.mains.length === 1 && target.id === request.mains[0],
  );
  if (isOnlyMain) return verifyHistory(repository, request);
  // Today's rules count only if main verifies all the way, and one run verifies each commit once.
  const since = targets.find((target): target is Target & { since: string } => 'since' in target)?.since;
  const mains = [...new Set(request.mains)].map((id): Target => ({ ref: MAIN_REF, id, branch: MAIN, since }));
  const { refs: verdicts, besides = [], ...facts } = await verifyHistory(repository, { ...request, besides: mains });
  const verifiedMains = besides.flatMap(({ id, status }) => (status === 'verified' ? id : []));
  const refs = await withDoubts(repository, request, verdicts, verifiedMains, request.pin ?? facts.prime).catch(
    (error: unknown) => targets.map((target) => refused(target, error)),
  );
  return { ...facts, verified: refs.every(({ status }) => status !== 'refused'), refs };
}

async function withDoubts(
  repository: Repository,
  request: StandingRequest,
  verdicts: RefVerdict[],
  verifiedMains: readonly string[],
  anchor: string | undefined,
): Promise<RefStanding[]> {
  const { targets, pin, cache } = request;
  const isSettled = (target: Target, at: number): boolean =>
    verdicts[at]?.status === 'refused' || (refOf(target) === MAIN_REF && verifiedMains.every((id) => id === target.id));
  if (targets.every(isSettled)) return verdicts;
  const tips = new Map(await request.tips());
  const names = new LookAlikes(tips.keys());
  const main = anchor && (await todaysMain(repository, verifiedMains, anchor, request.fetched));
  if (!main) {
    const today = verifiedMains.length === 0 ? NO_MAIN : PARTED_MAINS;
    return Promise.all(
      verdicts.map(async (verdict, at) => ({
        ...verdict,
        ...(verdict.status === 'verified' && {
          today,
          ...(await doubtsWithoutMain(repository, request, targets[at] as Target, verdict, names)),
        }),
      })),
    );
  }
  const view = await ProjectView.open(repository, main, { pin, cache });
  const tags = async () => new Map([...tips].filter(([ref]) => ref.startsWith(TAGS)));
  const today = await Today.open(view, { tags, cache });
  const doubter = new Doubter(view, today, request);
  const standings: RefStanding[] = [];
  for (const [at, target] of targets.entries()) {
    const verdict = verdicts[at] as RefVerdict;
    try {
      // A main that goes on from today's is judged by its own newer rules.
      const isAhead =
        refOf(target) === MAIN_REF && verdict.status !== 'refused' && (await view.leadsTo(view.mainTip, target.id));
      const doubts =
        isAhead || isSettled(target, at)
          ? {}
          : { ...(await doubter.about(target, verdict)), lookAlike: await lookAlikeOf(view, target, names, tips) };
      standings.push({ ...verdict, ...Object.fromEntries(Object.entries(doubts).filter(([, doubt]) => doubt)) });
    } catch (error) {
      standings.push(refused(target, error));
    }
  }
  today.save();
  return standings;
}

export interface Strictness {
  /** It was asked about by itself, so only "verified" will do. Among all refs, old ones are no fault. */
  alone: boolean;
  /** The asker has said that a branch is meant, so it cannot be taken for a tag. */
  meansBranch?: boolean;
  /** Every doubt is a fault. */
  strict?: boolean;
}

/** Whether a person who asked about this ref may be told yes. */
export function passes(standing: RefStanding, { alone, meansBranch, strict }: Strictness): boolean {
  const { status, today, disowned, lookAlike } = standing;
  if (status === 'refused' || disowned?.contradicted) return false;
  if (alone && (status !== 'verified' || disowned || (lookAlike?.misleads && !meansBranch))) return false;
  return !strict || !(today || disowned || lookAlike || ('warning' in standing && standing.warning));
}
