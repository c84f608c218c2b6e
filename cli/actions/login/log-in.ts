// Finds the key that a server takes, and makes a login with it.

import { signersAtHand } from '../../../lib/client/keys/find-signer.js';
import { readSigningSettings } from '../../../lib/client/keys/settings.js';
import { findSigningKeys, selectSigningKey } from '../../../lib/client/keys/signing-keys.js';
import type { SigningKey, SigningSettings } from '../../../lib/client/keys/types.js';
import type { LoginChoice } from '../../../lib/client/setup/login.js';
import type { Policy } from '../../../lib/core/formats/config/types.js';
import { messageOf } from '../../../lib/core/refusal.js';
import { policyOfCommit } from '../../../lib/core/rules/policy/tree-policy.js';
import { quoted } from '../../../lib/core/text.js';
import { makeLogin, nowInSeconds, type Purpose } from '../../../lib/net/login/statement.js';
import { loginUrl } from '../../../lib/net/login/url.js';
import { type Clone, fetchedMainsFirst } from '../../../lib/view/git/clone.js';
import { GUEST, type Probe, probe } from './probe.js';

interface LoginRequest extends LoginChoice {
  /** As git would fetch from it. */
  url: string;
  /** A clone of that repository, whose config says which keys are worth trying. */
  clone?: Clone;
  seconds: number;
  /** Someone whom the server does not know may go in as a guest. */
  orGuest: boolean;
  /** Something else than a login is signed, and `present` hands it to the server. */
  instead?: { purpose: Purpose; present(url: string, signed: string): Promise<Probe> };
}

export type LoginResult =
  /** `doubt` says why the server could not be asked. */
  | { kind: 'login'; password: string; account?: string; key: SigningKey; doubt?: string }
  | { kind: 'guest'; reasons: string[] }
  | { kind: 'none' | 'no-such-account'; reasons: string[] };

interface Candidate {
  key: SigningKey;
  account?: string;
}

/** Each may ask for a passphrase, and counts as a wrong password if it is not listed. */
const MAX_KEYS_TRIED = 4;

/** They need not be verified: they only choose among the user's own keys, and the server decides. */
async function knownPolicies(clone: Clone | undefined): Promise<Policy[]> {
  if (!clone) return [];
  // The local main comes last, for it may list a key that has not been pushed yet.
  const mains = fetchedMainsFirst(await clone.branches());
  const tips = [...new Set(mains.map(({ id }) => id))];
  const loaded = await Promise.allSettled(tips.map((tip) => policyOfCommit(clone.repository, tip)));
  return loaded.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
}

async function listedCandidates(policies: Policy[], settings: SigningSettings, wanted?: string): Promise<Candidate[]> {
  const signers = (await Promise.all(policies.map((policy) => signersAtHand(policy, settings)))).flat();
  const rank = ({ account, key }: Candidate): number => (account === settings.account ? 0 : key.preferred ? 1 : 2);
  return signers
    .filter(({ account }) => wanted === undefined || account === wanted)
    .filter(
      ({ account, key }, at, all) =>
        all.findIndex((other) => other.account === account && other.key.id === key.id) === at,
    )
    .sort((left, right) => rank(left) - rank(right));
}

async function unlistedCandidates(settings: SigningSettings, { key, account }: LoginChoice): Promise<Candidate[]> {
  const keys = key === undefined ? await findSigningKeys(settings) : [await selectSigningKey(key, settings)];
  return keys.map((found) => ({ key: found, account }));
}

/** Throws if an account's own key does not sign: going on as someone else would only hide that. */
export async function logIn(request: LoginRequest): Promise<LoginResult> {
  const { url, account: wanted } = request;
  const saved = await readSigningSettings(process.cwd());
  const settings = { ...saved, signingKey: request.key ?? saved.signingKey };
  const policies = await knownPolicies(request.clone);
  if (wanted !== undefined && policies.length > 0 && !policies.some(({ accounts }) => accounts.has(wanted))) {
    return { kind: 'no-such-account', reasons: [`main has no account ${quoted(wanted)}. See \`dehub account list\`.`] };
  }
  const listed = await listedCandidates(policies, settings, wanted);
  const reasons: string[] = [];
  const guestIsWelcome = async (): Promise<boolean> =>
    request.orGuest && wanted === undefined && (await probe(url, GUEST)).outcome !== 'refused';

  // Someone whom the config does not list is spared the passphrases of all their keys.
  const stranger = policies.length > 0 && listed.length === 0;
  if (stranger && (await guestIsWelcome())) return { kind: 'guest', reasons };

  const candidates = listed.length > 0 ? listed : await unlistedCandidates(settings, request);
  if (candidates.length === 0) reasons.push('No key was found in gpg, ssh-agent or ~/.ssh. Name one with --key.');
  for (const { key, account } of candidates.slice(0, MAX_KEYS_TRIED)) {
    try {
      const password = await makeLogin(
        key,
        {
          url: loginUrl(url) ?? url,
          account,
          expires: nowInSeconds() + request.seconds,
        },
        request.instead?.purpose,
      );
      const answer = await (request.instead?.present ?? probe)(url, password);
      if (answer.outcome === 'accepted') return { kind: 'login', password, account, key };
      if (answer.outcome === 'unknown') return { kind: 'login', password, account, key, doubt: answer.reason };
      reasons.push(`${key.label}: ${answer.reason}`);
    } catch (error) {
      if (listed.length > 0) throw error;
      reasons.push(messageOf(error));
    }
  }
  if (candidates.length > MAX_KEYS_TRIED)
    reasons.push(`Only ${MAX_KEYS_TRIED} of your keys were tried. Name the right one with --key.`);
  return { kind: !stranger && (await guestIsWelcome()) ? 'guest' : 'none', reasons };
}

export function explainFailure(url: string, reasons: string[]): string {
  return [`You cannot log in to ${url} with a key.`, ...reasons].join('\n  ');
}
