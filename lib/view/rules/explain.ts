// A judgement in words that a newcomer can act on.
import type { Act } from '../../core/formats/config/types.js';
import type { RuleReference } from '../../core/refusal.js';
import { isTagRule, type Judgement, type Trial, type UnmetCondition } from '../../core/rules/policy/judge.js';
import { answerKey, matchFilter, pluginIn, type RuleInput } from '../../core/rules/policy/match-filter.js';
import { quoted, shellWord, shorten } from '../../core/text.js';
import { describeConditions, describeFilter, describeFinding, describeSigners } from './describe.js';
import { type Route, routesOf } from './needs.js';
import { capitalised, ruleName } from './words.js';

export interface Explanation {
  cause: string;
  details: string[];
  remedy: string;
}

/** How one rule fared, with what each of its filters wants and what it saw. */
export interface RuleTrace {
  rule: RuleReference;
  action: 'allow' | 'deny';
  matched: boolean;
  /** `unasked` marks a plugin that the rule never reached. */
  filters: { matched: boolean; unasked?: true; wants: string; saw: string }[];
}

const MOST_ROUTES = 3;

function traceTrial({ rule, input }: Trial): RuleTrace {
  const filters = rule.filters.map((filter) => {
    const { matched, unasked } = matchFilter(filter, input);
    return { matched, ...(unasked && { unasked }), wants: describeFilter(filter), saw: describeFinding(filter, input) };
  });
  return { rule: rule.reference, action: rule.action, matched: filters.every(({ matched }) => matched), filters };
}

function traceUnmet({ reference, pattern, condition, path }: UnmetCondition, input: RuleInput): RuleTrace {
  const filters = [
    { matched: true, wants: `it changes a file matching ${quoted(pattern.source)}`, saw: `it changes ${quoted(path)}` },
    { matched: true, wants: describeFilter(condition, true), saw: describeFinding(condition, input) },
  ];
  return { rule: reference, action: 'deny', matched: true, filters };
}

export function trace({ passedOver, deciding, unmet, input }: Judgement): RuleTrace[] {
  return [...[...passedOver, deciding].map(traceTrial), ...(unmet ? [traceUnmet(unmet, input)] : [])];
}

/** One rule as lines: a heading, then each filter with what it saw. */
export function traceLines({ rule, action, matched, filters }: RuleTrace): string[] {
  const name = capitalised(ruleName(rule));
  const verb = matched ? { allow: 'allows', deny: 'denies' }[action] : `would ${action}`;
  if (filters.length === 0) return [`${name} ${verb} whatever no earlier rule has decided.`];
  const lines = filters.map(
    ({ matched, unasked, wants, saw }) =>
      `  ${unasked ? '-  ' : matched ? 'yes' : 'no '}  ${wants}${wants === saw ? '' : ` (${saw})`}`,
  );
  return [`${name} ${verb} it ${matched ? 'because' : 'if'}:`, ...lines];
}

function subjectOf({ tag, branch, nonFastForward, payloadType }: Act): string {
  const name = shorten(branch, 120);
  if (tag !== undefined) return `the tag ${shorten(tag, 120)}`;
  if (nonFastForward) return `rewriting or deleting ${name}`;
  return `this ${payloadType ?? 'commit'} on ${name}`;
}

function whatIsNeeded({ shortfalls, trial }: Route, act: Act): string {
  const signers = [...new Set(shortfalls.map(({ filter }) => describeSigners(filter)))].join(', and also by ');
  const saw = shortfalls[0] ? describeFinding(shortfalls[0].filter, trial.input) : '';
  const deed = shortfalls[0]?.filter.type === 'approval' ? 'approved' : 'signed';
  return `${subjectOf(act)} must be ${act.nonFastForward ? 'done' : deed} by ${signers}, but ${saw}`;
}

function remedyFor({ act, policy: { version } }: RuleInput, route: Route | undefined): string {
  const rules = '`dehub check` lists the rules.';
  if (act.nonFastForward) {
    if (route) return 'Ask someone whom the rule names to do it, or add new commits on top of the branch instead.';
    if (version === 2)
      return `Add new commits on top of the remote's ${shellWord(act.branch)} instead: \`git pull --rebase\`, then \`dehub sign\` if git does not sign for you.`;
    return `Add new commits on top of the remote's ${shellWord(act.branch)} instead: \`git pull --rebase\`, then \`dehub sign\`.`;
  }
  if (act.tag !== undefined) {
    if (route && version === 2)
      return `Delete the tag here, and collect its signatures in a review: \`dehub propose --tag ${shellWord(act.tag)}\`, then \`dehub land NUMBER\`.`;
    if (route) return 'Have the tag signed by those who are missing before you push it: see `dehub tag --help`.';
    return `Tag a commit of main under a name that the rules allow, or add a rule with a tag filter. ${rules}`;
  }
  if (!route) {
    if (version === 2 && act.branch === 'main' && act.payloadType !== 'change')
      return 'Comments and approvals belong in a review, so take this commit off main. `dehub propose` opens a review of a change, `dehub issue` one without code, and `dehub comment NUMBER -m TEXT` adds to either.';
    if (act.branch === 'main' && act.payloadType !== 'change')
      return 'Comments and approvals belong on a thread (any branch but main). Move them to one (`git switch -c NAME`, then `git branch -f main origin/main`); `dehub combine` brings its change to main.';
    return `No signature would change that. Use another branch, or have the rules changed. ${rules}`;
  }
  const oneAccountWillDo = route.shortfalls.every(
    ({ filter }) => filter.type === 'signature' && filter.count === 1 && typeof filter.set === 'string',
  );
  if (oneAccountWillDo)
    return 'Sign it as one of the accounts (`dehub sign`), or ask a member to add you (`dehub account add`).';
  if (act.payloadType !== 'change') return `Have it signed as the rule asks, or use another branch. ${rules}`;
  const onto = act.branch === 'main' ? '' : ` --onto ${shellWord(act.branch)}`;
  if (version === 2)
    return `Have it reviewed: \`dehub propose${onto}\` opens a review with your approval, and \`dehub land NUMBER\` lands it once it has the rest. A git signature is no approval.`;
  return `Push it to a thread (\`git push origin HEAD:NAME\`), have it approved (\`dehub approve NAME\`), then land it (\`dehub combine NAME${onto}\`).`;
}

/** The allow rule that missed by the fewest filters. One written for another branch, or for tags, is further off. */
function nearestAllow({ passedOver }: Judgement): Trial | undefined {
  const distance = ({ rule, input }: Trial): number =>
    rule.filters
      .filter((filter) => !matchFilter(filter, input).matched)
      .reduce((sum, filter) => sum + ((filter.type === 'not' ? filter.filter : filter).type === 'branch' ? 3 : 1), 0);
  return passedOver
    .filter(({ rule, input }) => rule.action === 'allow' && isTagRule(rule) === (input.act.tag !== undefined))
    .map((trial) => ({ trial, distance: distance(trial) }))
    .sort((left, right) => left.distance - right.distance)[0]?.trial;
}

function whyDenied({ deciding, input: { act } }: Judgement): string {
  const { rule } = deciding;
  if (rule.filters.length > 0) return describeConditions(rule);
  if (act.tag !== undefined && act.branch !== 'main')
    return 'only a rule with a tag filter can allow a tag that is not on main';
  return `no rule allows ${subjectOf(act)}`;
}

/** The words of the plugin that made the deny rule match, or else kept the nearest allow rule from matching. */
function pluginReason(deciding: Trial, nearest: Trial[]): string | undefined {
  for (const trial of deciding.rule.reference.source === 'config' && deciding.rule.filters.length > 0
    ? [deciding]
    : nearest) {
    for (const filter of trial.rule.filters) {
      const plugin = pluginIn(filter);
      const reason = plugin && trial.input.answers?.get(answerKey(plugin, trial.input))?.reason;
      if (reason && matchFilter(filter, trial.input).matched === (trial === deciding))
        return `the plugin ${quoted(plugin.path)} says: ${reason.replace(/\.$/, '')}.`;
    }
  }
  return undefined;
}

export function explain(judgement: Judgement): Explanation {
  const { deciding, unmet, input } = judgement;
  const decided = unmet ? traceUnmet(unmet, input) : traceTrial(deciding);
  const name = capitalised(ruleName(decided.rule));
  if (decided.action === 'allow') return { cause: `${name} allows it.`, details: traceLines(decided), remedy: '' };

  const routes = routesOf(input).slice(0, MOST_ROUTES);
  const [route] = routes;
  const nearest = route ? routes.map(({ trial }) => trial) : [nearestAllow(judgement) ?? []].flat();
  const shown = nearest.map(traceTrial).filter(({ matched }) => !matched);
  if (decided.filters.length > 0) shown.push(decided);
  const reason = route ? whatIsNeeded(route, input.act) : whyDenied(judgement);
  const details = shown.flatMap(traceLines);
  if (input.act.tag !== undefined && deciding.input.act.tag === undefined)
    details.unshift('No rule for tags matched, so it needs what a change on main needs.');
  const said = route ? undefined : pluginReason(deciding, nearest);
  if (said) {
    const remedy = 'Change it as the plugin asks, and sign it again. `dehub explain` tries the rules before you push.';
    return { cause: `${name} denies it: ${said}`, details, remedy };
  }
  return { cause: `${name} denies it: ${reason}.`, details, remedy: remedyFor(input, route) };
}
