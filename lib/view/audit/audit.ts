// The report for an auditor: how many people agreed to each commit of a range (docs/audit.md).
import { UsageError } from '../../core/errors.js';
import type { Target } from '../../core/rules/history/history-check.js';
import type { Session } from '../../core/rules/history/session.js';
import { NONE, type Node } from '../../core/store/lineage/forest.js';
import { BRANCHES, MAIN } from '../../core/store/refs.js';
import type { Repository } from '../../core/store/repository.js';
import { shortId } from '../../core/text.js';
import { whomItTrusts } from '../pin.js';
import { effectOfCommit } from '../rules/effect/of-trees.js';
import { doubtSentences } from '../standing/doubts.js';
import type { RefStanding, StandingRequest } from '../standing/standing.js';
import { passes, standingsOf } from '../standing/standing.js';
import { looseStart, notVerified, peopleInWords, shortfalls } from './failures.js';
import type { Line } from './line.js';
import { readLine, rosterAt } from './line.js';
import { twoPartyReview } from './two-party.js';
import type { Audit, AuditedChange, AuditedCommit, Findings, TwoParty } from './types.js';

export interface AuditRequest extends Omit<StandingRequest, 'targets'> {
  /** The branch, tag or commit to audit. All the history under it is verified, whatever the range. */
  target: Target;
  /** The range starts after this commit. By default that is the pin, or without one the prime commit. */
  since?: string;
  /** The tag that named `since`. It must verify, or a host could move it to keep commits out of the range. */
  sinceTag?: Target;
  /** How many people each commit, and the tag, must have had. */
  require?: number;
  /** An objection of today's main is a failure too. */
  strict?: boolean;
  meansBranch?: boolean;
}

/** git would take any commit and leave out all that it reaches, which hides commits if it is on another line. */
function startOf({ lineage }: Session, since: string, tip: Node): Node {
  const start = lineage.find(since);
  if (start !== NONE && lineage.leadsTo(start, tip)) return start;
  const [from, to] = [shortId(since), shortId(lineage.id(tip))];
  throw new UsageError(
    'bad-argument',
    `--since must be on the first-parent line of ${to}, and ${from} is not. \`git log --first-parent --oneline ${to}\` lists that line.`,
  );
}

async function findingsOf(
  repository: Repository,
  request: AuditRequest,
  line: Line,
  anchor: string,
): Promise<Findings> {
  const { main, membership, tip, tag } = line;
  const { session } = main;
  const { lineage } = session;
  const { target, since } = request;
  const pinned = lineage.find(anchor);
  const start = since === undefined ? lineage.forkPoint(pinned, tip) : startOf(session, since, tip);
  const commits: AuditedCommit[] = [];
  const changes: AuditedChange[] = [];
  for (const { node, voices, brings, ...facts } of line.steps.toReversed()) {
    if (lineage.depth(node) <= lineage.depth(start)) break;
    const commit = { ...facts, ...membership.count(voices) };
    const effect = brings && (await effectOfCommit(repository, commit.id));
    commits.push(commit);
    if (effect) changes.push({ ...commit, effect });
  }
  const [commit, oldest] = [lineage.id(tip), lineage.newer(start, main.base)];
  const revisions = ['rev-list', '--count', commit, `^${lineage.id(oldest)}`, '--'];
  const reached = commits.some(({ merges }) => merges) ? Number(await repository.lines(revisions)) : commits.length;
  const isAtTip = ([ref, id]: readonly [string, string]): boolean => ref === BRANCHES + line.branch && id === commit;
  return {
    commit,
    branch: line.branch,
    isTip: 'tag' in target || (await request.tips()).some(isAtTip),
    since: lineage.id(start),
    descendsFromPin: request.pin !== undefined && lineage.leadsTo(pinned, tip),
    trusts: await whomItTrusts((await rosterAt(session, pinned)).policy),
    commits,
    tag: tag ? { name: tag.name, ...membership.count(tag.voices) } : null,
    changes,
    unverified: {
      upTo: main.base === NONE ? null : lineage.id(main.base),
      inRange: Math.max(0, Math.min(lineage.depth(oldest), lineage.depth(tip)) - lineage.depth(start)),
      mergedIn: reached - commits.length,
    },
  };
}

/** With an old pin and a late `--since`, the report would not show that one person chose all the accounts that it counts. */
async function weakLinkWarning(
  repository: Repository,
  line: Line,
  anchor: string,
  { since }: Findings,
  wanted: number,
): Promise<string[]> {
  const { lineage } = line.main.session;
  const [from = 0, to = 0] = [anchor, since].map((id) => lineage.depth(lineage.find(id)));
  for (const { node, id, brings, voices } of line.steps.toReversed()) {
    if (!brings || lineage.depth(node) <= from || lineage.depth(node) > to) continue;
    const { people } = line.membership.count(voices);
    if (people >= wanted || !(await effectOfCommit(repository, id))) continue;
    return [
      `Between the pin and the range, ${peopleInWords(people)} changed keys or rules in ${shortId(id)}, and so could have made up the accounts that are counted. Ask a maintainer for a newer pin.`,
    ];
  }
  return [];
}

/**
 * It works in a clone and in a bare repository, and takes as long as verifying all of main. A ref that does not verify is a
 * failed audit. It throws if `since` is not on the ref's line, or if the repository cannot be read.
 */
export async function auditOf(repository: Repository, request: AuditRequest): Promise<Audit> {
  const { pin, require: wanted, strict, meansBranch, sinceTag } = request;
  const target = { ...request.target, since: undefined };
  const standings = await standingsOf(repository, { ...request, targets: sinceTag ? [target, sinceTag] : [target] });
  const [standing, ofSince] = standings.refs as [RefStanding, RefStanding?];
  const warnings = [...standings.warnings, ...doubtSentences(standings.refs)];
  const known = { require: wanted ?? null, warnings, standing, pin: pin ?? null, prime: standings.prime ?? null };
  const anchor = pin ?? standings.prime;
  if (anchor === undefined || !passes(standing, { alone: true, meansBranch })) {
    const failure = notVerified(standing);
    return {
      passed: false,
      failures: [failure],
      ...known,
      findings: null,
      twoParty: { holds: false, why: failure.text },
    };
  }

  const line = await readLine(repository, request, anchor, standing.today !== undefined);
  const { session } = line.main;
  const findings = await findingsOf(repository, request, line, anchor);
  if (line.refusedAt)
    warnings.push(`${MAIN} is refused at ${shortId(line.refusedAt)}, so its keys and bots are known only up to there.`);
  warnings.push(...(await weakLinkWarning(repository, line, anchor, findings, wanted ?? 2)));

  const isCut = session.checkpoint !== NONE;
  const failures = wanted === undefined ? [] : shortfalls(findings, wanted, pin, isCut);
  // A tag from before the prime commit is unverified, but it keeps no commit out.
  if (ofSince && !passes(ofSince, { alone: ofSince.status === 'verified' })) failures.push(looseStart(ofSince));
  if (strict && (standings.believedApproval || !passes(standing, { alone: true, meansBranch, strict })))
    failures.push({ code: 'strict', text: '`dehub verify --strict` fails for it: see the warnings.' });
  const [obstacle] = [
    ...[...failures, ...shortfalls(findings, 2, pin, isCut)].map(({ text }) => text),
    ...(await weakLinkWarning(repository, line, anchor, findings, 2)),
  ];
  const twoParty: TwoParty = obstacle
    ? { holds: false, why: obstacle }
    : await twoPartyReview(session, line.steps, findings.commits, line.membership);
  return { passed: failures.length === 0, failures, ...known, findings, twoParty };
}
