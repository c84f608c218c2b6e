// Tries a protection out with the real rules.
import { DehubError } from '../../../core/errors.js';
import type { Pattern } from '../../../core/formats/config/pattern.js';
import { type Act, canLand, type Policy, type Rule } from '../../../core/formats/config/types.js';
import { CONFIG_PATH } from '../../../core/store/has-config.js';
import { MAIN } from '../../../core/store/refs.js';
import { quoted } from '../../../core/text.js';
import { decide } from '../../../view/rules/decide.js';
import type { RulePlace } from '../../../view/rules/effect/places.js';
import { actOf, probesOf } from '../../../view/rules/effect/places.js';
import { examplesOf } from '../../../view/rules/examples.js';
import { isLockedOut, who } from '../../../view/rules/lint/holes.js';
import type { Warning } from '../../../view/rules/lint/warning.js';
import {
  accountSigner,
  accountsWithKeys,
  alsoSignedBy,
  sampleSigners,
  someoneMayPush,
  THREAD_NAMES,
  withoutPlugins,
} from '../../../view/rules/samples.js';
import { capitalised, listed, ruleName } from '../../../view/rules/words.js';
import type { Target } from './rules.js';

const MOST_TRIED = 20;

export const unchanged = (reason: string): DehubError =>
  new DehubError('config-invalid', `Nothing was changed. ${reason}`);

/** An unsigned act for each expansion of the target's braces. */
export function examplesIn({ branch, path, tag }: Target): { place: RulePlace; act: Act }[] {
  const examples = (pattern: Pattern) => examplesOf([pattern], MOST_TRIED);
  if (tag) {
    return examples(tag).map(({ pattern, name }) => ({
      place: { kind: 'tag', branch: MAIN, path: null, tag: pattern.source },
      act: actOf('tag', MAIN, name),
    }));
  }
  return examples(branch).flatMap((on) =>
    (path ? examples(path) : [undefined]).map((file) => ({
      place: { kind: 'change', branch: on.pattern.source, path: file?.pattern.source ?? null, tag: null },
      act: actOf('change', on.name, file?.name ?? 'any-other-file'),
    })),
  );
}

/** Whether an account or an operator could rewrite the branch. */
export async function isRewritable(real: Policy, branch: string): Promise<boolean> {
  const policy = withoutPlugins(real, true);
  for (const signer of [{ kind: 'operator' } as const, ...[...policy.accounts.keys()].map(accountSigner)])
    if ((await decide(policy, alsoSignedBy(actOf('rewrite', branch), [signer]))).allowed) return true;
  return false;
}

function inWords({ branch, tag, files, nonFastForward }: Act): string {
  if (tag !== undefined) return `make the tag ${quoted(tag)}`;
  const paths = Array.from(files, ({ path }) => (path.startsWith('any-other') ? 'files' : quoted(path)));
  return nonFastForward ? `rewrite ${branch}` : `change ${listed([...new Set(paths)], 'and')} on ${branch}`;
}

/** Refuses if a rule that stands above the target's `own` rules allows something that they deny. */
export async function requireNoException(real: Policy, target: Target, own: readonly Rule[]): Promise<void> {
  const [first] = own;
  if (!first || !real.rules.some((rule) => rule.action === 'allow' && rule.reference.number < first.reference.number))
    return;
  const policy = withoutPlugins(real, true);
  const strict = { ...policy, rules: [...own, ...policy.rules] };
  const examples = examplesIn(target).map(({ act }) => act);
  const others = probesOf(policy)
    .probes.map(({ act }) => act)
    .filter(({ branch, tag }) => (target.tag ? tag !== undefined : target.branch.matches(branch)));
  const riding = target.path
    ? others.map((act) => ({ ...act, files: [...act.files, ...(examples[0]?.files ?? [])] }))
    : [];
  const groups = sampleSigners(policy).slice(0, 2 * MOST_TRIED);
  for (const act of [...examples, ...others, ...riding].slice(0, 10 * MOST_TRIED)) {
    for (const signers of groups) {
      const tried = { ...act, signers, approvers: act.payloadType ? [] : signers };
      const { allowed, rule } = await decide(policy, tried);
      const isAbove = rule.source === 'config' && rule.number < first.reference.number;
      if (!allowed || !isAbove || (await decide(strict, tried)).allowed) continue;
      throw unchanged(
        `${capitalised(ruleName(rule))} comes first and defeats the protection: it lets ${who(signers)} ${inWords(act)}.\n` +
          `Remove that rule or move it down. To keep it as an exception, edit ${ruleName(first.reference)} yourself.`,
      );
    }
  }
}

/** Refuses a protection under which no change could be approved. Gives a note if it only limits the names of threads. */
export async function threadNote(before: Policy, after: Policy, target: Target): Promise<string | undefined> {
  const [file] = examplesIn(target)[0]?.act.files ?? [];
  if (!file) return undefined;
  const openNames = async (policy: Policy): Promise<string[]> => {
    const open: string[] = [];
    for (const name of THREAD_NAMES)
      if (await someoneMayPush(withoutPlugins(policy, true), actOf('change', name, file.path))) open.push(name);
    return open;
  };
  const [were, are] = [await openNames(before), await openNames(after)];
  if (are.length === were.length) return undefined;
  if (are.length > 0) return `This covers the names of some threads too. Propose changes under a name like ${are[0]}.`;
  throw unchanged(
    'That pattern covers every thread too, so nobody could push a change for others to approve.\n' +
      "Name the branches that matter, such as main or 'release/*'.",
  );
}

/** The accounts that have one key, without which the config could never change again. */
export async function lostKeyWarnings(policy: Policy): Promise<Warning[]> {
  const vital: string[] = [];
  for (const id of accountsWithKeys(policy).slice(0, 5 * MOST_TRIED)) {
    const held = policy.accounts.get(id)?.keys ?? [];
    for (const { fingerprint } of held.slice(0, MOST_TRIED)) {
      const accounts = new Map(
        [...policy.accounts].map(([name, account]) => [
          name,
          { ...account, keys: account.keys.filter((key) => key.fingerprint !== fingerprint) },
        ]),
      );
      const nobodyLands = policy.version === 2 && ![...accounts.values()].some(canLand);
      const stillSigns = accounts.get(id)?.keys.length !== 0;
      if (nobodyLands || (!stillSigns && (await isLockedOut({ ...policy, accounts })))) vital.push(id);
    }
  }
  if (vital.length === 0) return [];
  const problem = `if ${listed([...new Set(vital)], 'or')} loses one key, nobody can ever change ${CONFIG_PATH} again.`;
  const advice =
    'Add a spare key or another account first (`dehub account add ID --key KEY`), or ask for fewer approvals.';
  return [{ code: 'one-lost-key', problem, advice }];
}
