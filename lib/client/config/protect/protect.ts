// Adds, replaces and removes protections in the config of a work tree.
import { DehubError, UsageError } from '../../../core/errors.js';
import { compilePattern, type Pattern } from '../../../core/formats/config/pattern.js';
import { MalformedPattern } from '../../../core/formats/config/pattern-syntax.js';
import type { Policy } from '../../../core/formats/config/types.js';
import { madeUpChange } from '../../../core/rules/history/access.js';
import { loadPolicy } from '../../../core/rules/policy/load.js';
import { CONFIG_PATH } from '../../../core/store/has-config.js';
import { MAIN, REVIEWS } from '../../../core/store/refs.js';
import { plural, quoted, shellWord } from '../../../core/text.js';
import type { Clone } from '../../../view/git/clone.js';
import { decide } from '../../../view/rules/decide.js';
import { meaningOf } from '../../../view/rules/describe.js';
import { type Effect, effectOf } from '../../../view/rules/effect/effect.js';
import { Requirements } from '../../../view/rules/effect/requirement.js';
import { needSentence, type PlaceNeed, type Summary, whatIsNeeded } from '../../../view/rules/effect/summary.js';
import { isLockedOut } from '../../../view/rules/lint/holes.js';
import {
  accountSigner,
  accountsWithKeys,
  alsoSignedBy,
  sampleSigners,
  withoutPlugins,
} from '../../../view/rules/samples.js';
import { capitalised, listed, ruleName } from '../../../view/rules/words.js';
import { workTreeOf, workTreeReader } from '../../git/policy-files.js';
import { accountIn } from '../edit/accounts.js';
import { Draft } from '../edit/draft.js';
import type { NewRule } from '../edit/rule-text.js';
import { type SavedEdit, saveDraft } from '../save.js';
import { examplesIn, isRewritable, lostKeyWarnings, requireNoException, threadNote, unchanged } from './checks.js';
import type { Members } from './people-only.js';
import { membersOf, PEOPLE_ONLY, peopleOnlyNote } from './people-only.js';
import { commandFor, isMarked, isRuleFor, rewriteRule, type Signers, signersRule, type Target } from './rules.js';

interface ProtectRequest {
  /** A pattern. Paths are protected on main unless it is given. */
  branch?: string;
  paths?: readonly string[];
  tags?: readonly string[];
  /** The proposer counts as one. With `by`, it is 1 unless given. */
  approvals?: number;
  /** Whose approvals count. Unless given, that of every account but the bots. */
  by?: readonly string[];
  remove?: boolean;
}

interface Outcome {
  /** What the protected places will need under all the rules together. */
  places: PlaceNeed[];
  /** What follows from that for the people who work there. */
  notes: string[];
  effect: Effect | undefined;
}

function patternOf(source: string, isRef: boolean): Pattern {
  const wrong = (reason: string): UsageError =>
    new UsageError('bad-argument', `The pattern ${quoted(source)} ${reason}.`);
  const better = (isRef ? source.replace(/^refs\/(heads|tags)\//, '') : source)
    .replace(/^\.?\/+/, '')
    .replace(/\/$/, '/**');
  if (better !== source) throw wrong(`would match nothing. Write ${shellWord(better || '**')}`);
  try {
    return compilePattern(source);
  } catch (error) {
    throw error instanceof MalformedPattern
      ? wrong(`${error.message}. A backslash makes the next character literal`)
      : error;
  }
}

function targetsOf({ branch, paths = [], tags = [] }: ProtectRequest): Target[] {
  const misuse = (text: string): UsageError => new UsageError('bad-argument', text);
  if (tags.length > 0) {
    if (branch !== undefined || paths.length > 0)
      throw misuse('--tag takes no branch and no --path. Protect them one by one.');
    return tags.map((tag) => ({ tag: patternOf(tag, true) }));
  }
  if (branch === undefined && paths.length === 0)
    throw misuse('Say what to protect: a branch, --path GLOB or --tag GLOB, as in `dehub protect main --approvals 2`.');
  if (branch?.startsWith(REVIEWS)) throw misuse('Approvals are gathered on review branches, so those cannot need any.');
  const on = patternOf(branch ?? MAIN, true);
  return paths.length === 0 ? [{ branch: on }] : paths.map((path) => ({ branch: on, path: patternOf(path, false) }));
}

function signersOf(
  draft: Draft,
  policy: Policy,
  { people, bots }: Members,
  { approvals, by }: ProtectRequest,
): Signers {
  if (approvals === undefined && !by)
    throw new UsageError(
      'bad-argument',
      'Say who must agree: --approvals N, --by ACCOUNTS, or both. The proposer counts as one.',
    );
  const count = approvals ?? 1;
  if (!Number.isSafeInteger(count) || count < 1)
    throw new UsageError(
      'bad-argument',
      '--approvals takes a whole number from 1. To lift a protection, use --remove.',
    );
  const ids = by && [...new Set(by.map((id) => accountIn(draft, id).id))];
  const able = ids ? accountsWithKeys(policy).filter((id) => ids.includes(id)) : people;
  const leavesOutBots = !ids && bots.length > 0;
  if (able.length >= count) return { set: ids ?? (leavesOutBots ? people : 'any_account'), count };
  const why = leavesOutBots ? `, and a bot (${listed(bots, 'or')}) counts only if --by names it` : '';
  throw unchanged(
    `${plural(count, 'approval')} could never be given: ${able.length === 0 ? 'none of them' : `only ${listed(able, 'and')}`} can sign${why}.\n` +
      'Ask for fewer, or add people first: `dehub account add ID --key KEY`.',
  );
}

const ownRules = (draft: Draft, target: Target): Draft['rules'] =>
  draft.rules.filter((rule) => isRuleFor(target, rule));

const peopleOnlyMarks = ({ rules }: Draft): number =>
  rules.filter(({ comment }) => comment?.endsWith(PEOPLE_ONLY)).length;

function removeOwnRules(draft: Draft, target: Target): void {
  for (const { reference } of ownRules(draft, target).reverse()) draft.removeRule(reference.number - 1, true);
}

/** Above every `allow`, so that nothing gets past it. Among rules that deny, the order does not matter. */
function insert(draft: Draft, rule: NewRule, comment: string, wanted = Infinity): number {
  const { rules } = draft;
  const firstAllow = rules.find(({ action }) => action === 'allow')?.reference.number;
  const index = Math.min(wanted, firstAllow === undefined ? (rules.at(-1)?.reference.number ?? 0) : firstAllow - 1);
  draft.insertRule(index, rule, comment);
  return index;
}

async function addProtection(draft: Draft, target: Target, signers: Signers, remark: string): Promise<void> {
  const policy = await loadPolicy(draft.read);
  const rule = signersRule(target, signers, policy.version);
  const old = ownRules(draft, target);
  const wanted = old[0] && old[0].reference.number - 1;
  if (old[0]) await requireNoException(policy, target, [{ ...rule, reference: old[0].reference }]);
  // The new rule goes in before the old ones go, so that the list keeps its layout.
  const index = insert(draft, rule, commandFor(target) + remark, wanted);
  for (const { reference } of old.reverse()) draft.removeRule(reference.number, true);
  if (target.tag || target.path || signers.count > 1) return;
  // The default rules already keep main from being rewritten.
  if (target.branch.source !== MAIN || (await isRewritable(await loadPolicy(draft.read), MAIN)))
    insert(draft, rewriteRule(target.branch), commandFor(target), index + 1);
}

/** The policy before the edit, whose lines are the ones in the user's file, and the policy after it. */
interface Edit {
  before: Policy;
  after: Policy;
  /** The numbers of the rules of `before` that a person wrote. */
  handWritten: ReadonlySet<number>;
  /** The protection is new, and changes nothing that is needed. */
  isNeedless: boolean;
}

/** Refuses a protection that nobody could meet, or that a hand-written rule makes pointless. */
async function requireAttainable(edit: Edit, target: Target, { set, count }: Signers): Promise<void> {
  const requirements = new Requirements(edit.after);
  const asked = requirements.able.filter((id) => typeof set === 'string' || set.includes(id)).slice(0, count);
  for (const { act } of examplesIn(target)) {
    const needs = await requirements.of(act);
    if (!needs || needs.plugins.length > 0) continue;
    const signers = (needs.ways.length === 0 ? requirements.able : asked).map(accountSigner);
    const { allowed, rule } = await decide(withoutPlugins(edit.before, true), alsoSignedBy(act, signers));
    const name = allowed ? 'The other rules' : capitalised(ruleName(rule));
    if (needs.ways.length === 0)
      throw unchanged(`${name} would refuse this whoever signs, so it could never be met. Edit the config first.`);
    if (!allowed && edit.isNeedless && rule.source === 'config' && edit.handWritten.has(rule.number))
      throw unchanged(`${name} is hand-written and asks for more, so this would have no effect. Edit that rule.`);
  }
}

/** A protection is worth little if those whom it stops can edit it away. */
async function liftingNote(real: Policy, target: Target): Promise<string | undefined> {
  const policy = withoutPlugins(real, true);
  const [example] = examplesIn(target);
  for (const signers of sampleSigners(policy)) {
    if (!example || (await decide(policy, alsoSignedBy(example.act, signers))).allowed) continue;
    if ((await decide(policy, madeUpChange(MAIN, [CONFIG_PATH], signers))).allowed)
      return "Fewer signatures can change the config, and so lift this. Protect it too: dehub protect --path '.dehub/**' --approvals N";
  }
  return undefined;
}

function habitNotes(places: readonly PlaceNeed[]): string[] {
  const several = places.some(({ needs }) => needs.ways.some((way) => way.length > 1 || way[0]?.count !== 1));
  const approved = places.some(({ needs }) => needs.approvals);
  return [
    ...(approved || several ? ['The proposer counts as one.'] : []),
    ...(approved
      ? [
          'A plain `git push` of such a change will be refused, whoever signs it: send it for review with `dehub propose`, and land it with `dehub land`.',
        ]
      : []),
  ];
}

/** Edits the draft, and tries the result out. After an error the draft must not be saved. */
export async function protectDraft(draft: Draft, request: ProtectRequest): Promise<Outcome> {
  const targets = targetsOf(request);
  if (request.remove && (request.approvals !== undefined || request.by))
    throw new UsageError('bad-argument', '--remove takes neither --approvals nor --by.');
  const before = await loadPolicy(draft.read);
  const members = await membersOf(draft);
  const signers = request.remove ? undefined : signersOf(draft, before, members, request);
  const leavesOutBots = signers !== undefined && !request.by && members.bots.length > 0;
  const oldMarks = peopleOnlyMarks(draft);
  const handWritten = new Set(draft.rules.filter((rule) => !isMarked(rule)).map(({ reference }) => reference.number));
  const wereProtected = targets.some((target) => ownRules(draft, target).length > 0);
  for (const target of targets) {
    if (signers) await addProtection(draft, target, signers, leavesOutBots ? PEOPLE_ONLY : '');
    else if (ownRules(draft, target).length > 0) removeOwnRules(draft, target);
    else {
      const advice = `\`dehub protect\` shows what is needed; a hand-written rule is yours to edit in ${CONFIG_PATH}.`;
      throw new DehubError(
        'not-found',
        `Nothing was changed. No rule was written by \`${commandFor(target)}\`. ${advice}`,
      );
    }
  }
  const after = await loadPolicy(draft.read);
  const effect = await effectOf(before, after);
  if ((await isLockedOut(after)) && !(await isLockedOut(before)))
    throw unchanged('Under all the rules together, nobody could ever change the config again. Ask for other signers.');
  const requirements = new Requirements(after);
  const isNeedless = !wereProtected && effect?.complete === true && effect.needs.length === 0;
  const places: PlaceNeed[] = [];
  const notes: (string | undefined)[] = [leavesOutBots ? peopleOnlyNote(members) : undefined];
  for (const target of targets) {
    for (const { place, act } of examplesIn(target)) {
      const needs = await requirements.of(act);
      if (needs) places.push({ ...place, needs, text: needSentence(place, needs, effect !== undefined) });
    }
    if (!signers) continue;
    notes.push(await threadNote(before, after, target), await liftingNote(after, target));
    await requireAttainable({ before, after, handWritten, isNeedless }, target, signers);
  }
  const isAsBefore = meaningOf(before.rules) === meaningOf(after.rules) && peopleOnlyMarks(draft) === oldMarks;
  if (isAsBefore && wereProtected) draft.changes.delete(CONFIG_PATH);
  return { places, notes: [...habitNotes(places), ...new Set(notes.filter((note) => note !== undefined))], effect };
}

/** Edits the config in the work tree, and stages it. */
export async function protect(clone: Clone, request: ProtectRequest): Promise<Outcome & SavedEdit> {
  const draft = await Draft.of(workTreeReader(workTreeOf(clone)));
  const outcome = await protectDraft(draft, request);
  const fragile = request.remove ? [] : await lostKeyWarnings(await loadPolicy(draft.read));
  const saved = await saveDraft(clone, draft);
  return { ...outcome, ...saved, warnings: [...saved.warnings, ...fragile] };
}

/** Under the config in the work tree. */
export async function protections(clone: Clone): Promise<Summary> {
  return whatIsNeeded(await loadPolicy(workTreeReader(workTreeOf(clone))));
}
