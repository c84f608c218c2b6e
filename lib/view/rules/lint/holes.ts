// Each of these warnings is shown by an act that the real rules allow, and that the config's author would not expect.
import type { AccountEntry } from '../../../core/formats/config/read-config.js';
import type { Act, Policy, Rule, Signer } from '../../../core/formats/config/types.js';
import { madeUpChange } from '../../../core/rules/history/access.js';
import { CONFIG_PATH } from '../../../core/store/has-config.js';
import { quoted } from '../../../core/text.js';
import { whoCouldApprove } from '../approvers.js';
import { decide } from '../decide.js';
import { innermost } from '../examples.js';
import { sampleNames, sampleSigners, withoutPlugins } from '../samples.js';
import { listed, ruleName } from '../words.js';
import type { Warning } from './warning.js';

const ANY_FILE = 'any-other-file';

const allows = async (policy: Policy, act: Act): Promise<boolean> => (await decide(policy, act)).allowed;
const idsOf = (signers: readonly Signer[]): string[] =>
  signers.flatMap((signer) => (signer.kind === 'account' ? [signer.account] : []));

export function who(signers: readonly Signer[]): string {
  const ids = idsOf(signers);
  return ids.length === 0 ? 'anybody' : `${listed(ids, 'and')}${ids.length === 1 ? ' alone' : ''}`;
}

const hasFilter = ({ filters }: Rule, type: string): boolean =>
  filters.some((filter) => innermost(filter).type === type);

/** Whether no signatures at all would get a change to the config onto main. */
export async function isLockedOut(real: Policy): Promise<boolean> {
  const policy = withoutPlugins(real, true);
  const { allowed, ways } = await whoCouldApprove(policy, madeUpChange('main', [CONFIG_PATH], []));
  if (allowed || ways.length > 0) return false;
  for (const signers of sampleSigners(policy))
    if (await allows(policy, madeUpChange('main', [CONFIG_PATH], signers))) return false;
  return true;
}

async function configAccess(policy: Policy, real: Policy): Promise<Warning | undefined> {
  const { allowed, rule } = await decide(
    policy,
    madeUpChange('main', [CONFIG_PATH], [{ kind: 'anonymous', key: 'stranger' }]),
  );
  if (allowed) {
    const problem = `${ruleName(rule)} lets anybody change the config on main, with no account.`;
    return {
      code: 'open-config',
      line: rule.line,
      problem,
      advice: 'Narrow the rule with a branch, payload_type or signature filter.',
    };
  }
  if (await isLockedOut(real)) {
    const problem = 'once this is on main, nobody can ever change the config again: no signatures would be enough.';
    const advice = `Allow it in a rule that accounts with usable keys can meet. \`dehub explain --branch main --file ${CONFIG_PATH}\` shows what stops it.`;
    return { code: 'locked-out', line: rule.line, problem, advice };
  }
  return undefined;
}

async function rideAlong(policy: Policy, rule: Rule, groups: Signer[][]): Promise<Warning | undefined> {
  const { number, line } = rule.reference;
  const riders = [CONFIG_PATH, ANY_FILE, ...sampleNames(policy.rules, 'files_changed')];
  for (const branch of new Set(['main', ...sampleNames([rule], 'branch'), 'thread'])) {
    for (const ticket of sampleNames([rule], 'files_changed')) {
      for (const signers of groups) {
        const alone = await decide(policy, madeUpChange(branch, [ticket], signers));
        if (!alone.allowed || alone.rule !== rule.reference) continue;
        for (const rider of riders) {
          if (await allows(policy, madeUpChange(branch, [rider], signers))) continue;
          if (!(await allows(policy, madeUpChange(branch, [ticket, rider], signers)))) continue;
          const what = rider === ANY_FILE ? 'other files' : quoted(rider);
          const problem = `rule ${number} lets other files ride along: ${who(signers)} can change ${what} on ${branch} by touching ${quoted(ticket)} in the same commit.`;
          return { code: 'ride-along', line, problem, advice: 'Add "only: true" to its files_changed filter.' };
        }
      }
    }
  }
  return undefined;
}

async function unprotectedRewrite(policy: Policy, branch: string): Promise<Warning | undefined> {
  for (const account of policy.accounts.keys()) {
    const signers: Signer[] = [{ kind: 'account', account }];
    const { allowed, rule } = await decide(policy, { branch, files: [], nonFastForward: true, signers });
    const written = policy.rules.find(({ reference }) => reference === rule);
    if (!allowed || (written && hasFilter(written, 'commit_attributes'))) continue;
    const change = { ...madeUpChange(branch, [ANY_FILE], signers), approvers: [] };
    const takesComments = await allows(policy, { ...change, payloadType: 'comment', files: [] });
    const guarded =
      !(await allows(policy, change)) && !(takesComments && (await whoCouldApprove(policy, change)).ways.length === 0);
    if (branch !== 'main' && !guarded) continue;
    const harm =
      branch === 'main' ? 'rewrite main' : `delete or rewrite ${quoted(branch)}, where changes are restricted`;
    return {
      code: 'unprotected-rewrite',
      line: rule.line,
      problem: `${ruleName(rule)} lets ${who(signers)} ${harm}.`,
      advice:
        'Put a deny rule for that branch first, with the filter {type: commit_attributes, non_fast_forward: true}.',
    };
  }
  return undefined;
}

/** A file that the config names decides as much as the config does. */
async function exposedFile(
  policy: Policy,
  path: string,
  owners: readonly string[],
  groups: Signer[][],
): Promise<Warning | undefined> {
  for (const signers of groups) {
    // Replacing one's own key gains nothing.
    if (owners.length > 0 && owners.every((id) => idsOf(signers).includes(id))) continue;
    if (!(await allows(policy, madeUpChange('main', [path], signers)))) continue;
    if (await allows(policy, madeUpChange('main', [CONFIG_PATH], signers))) continue;
    return {
      code: 'exposed-file',
      problem: `${quoted(path)} is less protected than the config that trusts it: ${who(signers)} can replace it on main.`,
      advice: 'Keep such files in .dehub/, and give the rules for the config the pattern ".dehub/**".',
    };
  }
  return undefined;
}

export async function holeWarnings(real: Policy, accounts: readonly AccountEntry[]): Promise<Warning[]> {
  const policy = withoutPlugins(real, false);
  const groups = sampleSigners(policy);
  const found: (Warning | undefined)[] = [await configAccess(policy, real)];
  for (const rule of policy.rules)
    if (rule.action === 'allow' && hasFilter(rule, 'files_changed')) found.push(await rideAlong(policy, rule, groups));
  for (const branch of new Set(['main', ...sampleNames(policy.rules, 'branch')]))
    found.push(await unprotectedRewrite(policy, branch));
  for (const path of policy.paths) {
    const owners = accounts
      .filter(({ signifiers }) => signifiers.some((each) => each.source === 'file' && each.path === path))
      .map(({ id }) => id);
    if (path !== CONFIG_PATH) found.push(await exposedFile(policy, path, owners, groups));
  }
  return found.filter((warning) => warning !== undefined);
}
