// Which further signatures would turn a denial into an allow.

import type { Filter, Rule, SignatureFilter } from '../../core/formats/config/types.js';
import { countsSigners } from '../../core/formats/config/types.js';
import type { RuleReference } from '../../core/refusal.js';
import { type Trial, trialsOf, unmetConditions } from '../../core/rules/policy/judge.js';
import { counted, type Finding, matchFilter, type RuleInput } from '../../core/rules/policy/match-filter.js';

/** A signature filter that is not met yet. */
export interface Shortfall {
  rule: RuleReference;
  filter: SignatureFilter;
  missing: number;
}

/** An allow rule that wants nothing but signatures, with all that stands between it and the act. */
export interface Route {
  trial: Trial;
  shortfalls: Shortfall[];
}

/** The signature filter under any number of `not`, and whether they turn it round. */
function signatureIn(filter: Filter, negated = false): { filter: SignatureFilter; negated: boolean } | undefined {
  if (filter.type === 'not') return signatureIn(filter.filter, !negated);
  return countsSigners(filter) ? { filter, negated } : undefined;
}

/** Whether one more signature can turn this rule against an act. */
export function turnsOnASignature({ action, filters }: Rule): boolean {
  return filters.some((filter) => signatureIn(filter)?.negated === (action === 'allow'));
}

function shortfall(rule: RuleReference, filter: SignatureFilter, input: RuleInput): Shortfall {
  return { rule, filter, missing: filter.count - counted(filter, input).size };
}

const missingOn = ({ shortfalls }: Route): number => shortfalls.reduce((sum, { missing }) => sum + missing, 0);

/** The routes for an act that is denied, shortest first. */
export function routesOf(whole: RuleInput): Route[] {
  const routes: Route[] = [];
  const inTheWay = [...unmetConditions(whole)].map(({ reference, condition }) =>
    shortfall(reference, condition, whole),
  );
  for (const trial of trialsOf(whole)) {
    const { rule, input } = trial;
    // A plugin that was never reached is hoped to be in favour: more signatures may get as far as asking it.
    const fails = ({ matched, unasked }: Finding): boolean => (unasked ? rule.action === 'deny' : !matched);
    const failed = rule.filters
      .filter((filter) => fails(matchFilter(filter, input)))
      .map((filter) => signatureIn(filter));
    if (rule.action === 'allow') {
      const wanted = failed.flatMap((found) =>
        found && !found.negated ? [shortfall(rule.reference, found.filter, input)] : [],
      );
      if (wanted.length === failed.length) routes.push({ trial, shortfalls: [...inTheWay, ...wanted] });
      if (failed.length === 0) break;
    } else if (failed.length === 0) {
      // "Deny unless signed by …" can be got past; any other deny that matches is the end.
      const unless = rule.filters.map((filter) => signatureIn(filter)).find((found) => found?.negated);
      if (!unless) break;
      inTheWay.push(shortfall(rule.reference, unless.filter, input));
    }
  }
  return routes.sort((left, right) => missingOn(left) - missingOn(right));
}
