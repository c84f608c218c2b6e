// Which signatures of a verified commit or tag speak for an account of main.
import type { Policy, SignatureFilter } from '../../core/formats/config/types.js';
import { countsSigners, listsKey } from '../../core/formats/config/types.js';
import type { VerifiedCommit } from '../../core/rules/history/commit.js';
import { tryClaim } from '../../core/rules/history/signatures.js';
import type { VerifiedTag } from '../../core/rules/history/tag.js';
import type { Claim, Signature } from '../../core/rules/model/claims.js';
import { signersIn } from '../../core/rules/model/signers.js';
import type { Judgement, Trial } from '../../core/rules/policy/judge.js';
import { judge } from '../../core/rules/policy/judge.js';
import { matchFilter } from '../../core/rules/policy/match-filter.js';
import { innermost } from '../rules/examples.js';
import { turnsOnASignature } from '../rules/needs.js';
import type { Roster, Voice } from './people.js';

type Verified = VerifiedCommit | VerifiedTag;

/**
 * The accounts whose signatures the config's rules asked for, or undefined if any account would do. With
 * `protect --by alice,bob`, carol may add an approval, but it is not one that the project goes by.
 */
function askedFor({ passedOver, deciding }: Judgement): Set<string> | undefined {
  const quorumsIn = ({ rule, input }: Trial): SignatureFilter[] => {
    if (rule.reference.source !== 'config' || turnsOnASignature(rule)) return [];
    const others = rule.filters.filter((filter) => !countsSigners(innermost(filter)));
    if (!others.every((filter) => matchFilter(filter, input).matched)) return [];
    return rule.filters.map(innermost).filter(countsSigners);
  };
  const binding = [deciding, ...passedOver.filter(({ rule }) => rule.action === 'deny')].flatMap(quorumsIn);
  // An allow rule that was not met binds nobody, but it does show whose signatures are wanted.
  const sets = [...binding, ...passedOver.flatMap(quorumsIn)].map(({ set }) => set);
  return binding.length === 0 || sets.some((set) => typeof set === 'string') ? undefined : new Set(sets.flat());
}

/** The signatures that say "I agree", each with whether it says so of this very place. A git signature beside them only places a commit. */
function agreementsIn(verified: Verified): [Signature<Claim>, applies: boolean][] {
  if ('tag' in verified) return verified.signatures.map((signature) => [signature, true]);
  const { commit, counted, signatures } = verified;
  if (commit.form !== 'approved') return counted.signed.map((signature) => [signature, true]);
  // Off main, a signature filter also takes approvals for other branches, though their signers never agreed to this one.
  return signatures.filter(({ role }) => role !== 'git').map((one) => [one, counted.approved.includes(one)]);
}

function voiceOf(
  { signer, keyKind }: Signature<Claim>,
  applies: boolean,
  roster: Roster,
  asked: Set<string> | undefined,
): Voice {
  const { key } = signer;
  if (signer.kind !== 'account') return { account: null, key, notCounted: 'anonymous' };
  const { account } = signer;
  if (!applies) return { account, key, notCounted: 'does-not-apply' };
  // A plugin may accept anything, such as the key of another account.
  if (keyKind === 'plugin') return { account, key, notCounted: 'plugin' };
  return asked && !asked.has(account) ? { account, key, notCounted: 'not-asked-for' } : { account, key, roster };
}

/** For what `roster`, a config of main, has judged. */
export function voicesOnMain(verified: Verified, roster: Roster): Voice[] {
  const asked = askedFor(verified.judgement);
  return agreementsIn(verified).map(([signature, applies]) => voiceOf(signature, applies, roster, asked));
}

/** The same signature as one of this config's accounts made it, whatever name a branch has for its key. */
async function asKnownTo(policy: Policy, signature: Signature<Claim>): Promise<Signature<Claim> | undefined> {
  if (signature.role === 'git') return tryClaim(policy, { ...signature, mayBeAnonymous: false });
  const { credential, signer } = signature;
  const holders = [...policy.accounts.values()].filter((account) => listsKey(account, signer.key)).map(({ id }) => id);
  const account = holders.find((id) => id === credential.account) ?? holders[0];
  return account === undefined ? undefined : tryClaim(policy, { ...signature, credential: { ...credential, account } });
}

/** For what a branch's own config has judged. Each signature goes by the first of these configs of main that lists its key. */
export async function voicesOffMain(verified: Verified, rosters: readonly Roster[]): Promise<Voice[]> {
  const askedThere = askedFor(verified.judgement);
  const agreements = agreementsIn(verified);
  const voices: (Voice | undefined)[] = [];
  for (const roster of rosters) {
    const known: (Signature<Claim> | undefined)[] = [];
    for (const [signature] of agreements) known.push(await asKnownTo(roster.policy, signature));
    const signers = signersIn(known.flatMap((signature, at) => (agreements[at]?.[1] && signature) || []));
    const asked = askedFor(await judge(roster.policy, { ...verified.act, signers, approvers: signers }));
    for (const [at, [signature, applies]] of agreements.entries()) {
      const listed = known[at];
      if (!listed || signature.signer.kind !== 'account') continue;
      const voice = voiceOf(listed, applies, roster, asked);
      const isUnasked = 'roster' in voice && askedThere && !askedThere.has(signature.signer.account);
      voices[at] ??= isUnasked ? { account: voice.account, key: voice.key, notCounted: 'not-asked-for' } : voice;
    }
  }
  return agreements.map(
    ([{ signer }], at) =>
      voices[at] ?? {
        account: null,
        key: signer.key,
        notCounted: signer.kind === 'account' ? 'not-on-main' : 'anonymous',
      },
  );
}
