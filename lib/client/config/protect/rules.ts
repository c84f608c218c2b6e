// The rules that `dehub protect` writes. All of them deny, so that no protection can loosen anything else.
import { compilePattern, type Pattern } from '../../../core/formats/config/pattern.js';
import { countsSigners, type Filter, type SignatureFilter, type Version } from '../../../core/formats/config/types.js';
import { REVIEWS } from '../../../core/store/refs.js';
import { shellWord } from '../../../core/text.js';
import { meaningOf } from '../../../view/rules/describe.js';
import { alternativesOf, innermost } from '../../../view/rules/examples.js';
import type { NewRule } from '../edit/rule-text.js';

/** What is protected: some branches, some of their paths, or some tags. */
export type Target =
  { branch: Pattern; path?: Pattern; tag?: undefined } | { tag: Pattern; branch?: undefined; path?: undefined };

export type Signers = Pick<SignatureFilter, 'set' | 'count'>;

const MARK = 'dehub protect';
const not = (filter: Filter): Filter => ({ type: 'not', filter });

function mayMatchReviews(pattern: Pattern): boolean {
  return [...alternativesOf(pattern)].some(({ tokens: [first], source }) => {
    const prefix = first?.kind === 'text' ? first.text : '';
    return /\/|\*\*/.test(source) && (REVIEWS.startsWith(prefix) || prefix.startsWith(REVIEWS));
  });
}

/** Reviews are left out, since approvals are gathered there. */
function branchFilters(branch: Pattern): Filter[] {
  const reviews = not({ type: 'branch', patterns: [compilePattern(`${REVIEWS}*`)] });
  return [{ type: 'branch', patterns: [branch] }, ...(mayMatchReviews(branch) ? [reviews] : [])];
}

function scopeOf({ branch, path, tag }: Target): Filter[] {
  if (tag) return [{ type: 'tag', patterns: [tag] }];
  if (path)
    return [
      { type: 'branch', patterns: [branch] },
      { type: 'files_changed', patterns: [path], only: false },
    ];
  // This leaves changes, and rewrites, which have no type.
  return [...branchFilters(branch), not({ type: 'payload_type', payloadTypes: ['comment', 'credential'] })];
}

/** Only an approval is given for one branch, and only version 2 has approvals. */
export function signersRule(target: Target, signers: Signers, version: Version): NewRule {
  const type = version === 2 && !target.tag ? 'approval' : 'signature';
  return { action: 'deny', filters: [...scopeOf(target), not({ type, ...signers })] };
}

/** For a branch where one signature is enough: the pusher's would be enough to rewrite it. */
export function rewriteRule(branch: Pattern): NewRule {
  return { action: 'deny', filters: [...branchFilters(branch), { type: 'commit_attributes', nonFastForward: true }] };
}

/** The command that names the target, without its numbers. */
export function commandFor({ branch, path, tag }: Target): string {
  if (tag) return `${MARK} --tag ${shellWord(tag.source)}`;
  return `${MARK} ${shellWord(branch.source)}${path ? ` --path ${shellWord(path.source)}` : ''}`;
}

export const isMarked = ({ comment }: { comment?: string }): boolean => comment?.startsWith(MARK) ?? false;

/** A rule that has lost its comment, or whose filters someone has changed, is hand-written. Its signers may differ. */
export function isRuleFor(target: Target, { action, filters, comment }: NewRule & { comment?: string }): boolean {
  const last = filters.at(-1);
  if (!isMarked({ comment }) || action !== 'deny' || !last) return false;
  if (last.type === 'not' && countsSigners(innermost(last)))
    return meaningOf(filters.slice(0, -1)) === meaningOf(scopeOf(target));
  return !target.tag && !target.path && meaningOf(filters) === meaningOf(rewriteRule(target.branch).filters);
}
