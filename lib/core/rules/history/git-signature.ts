// Checking the signature that git makes of a whole commit or tag, and finding whose it is.
import type { Policy } from '../../formats/config/types.js';
import { type Armored, readArmor } from '../../keys/armor.js';
import { keyIdIn, readAnonymousKeys, sshKeyIn } from '../../keys/named-key.js';
import { GIT_NAMESPACE } from '../../keys/ssh-signature.js';
import type { PublicKey } from '../../keys/types.js';
import { messageOf, refuse } from '../../refusal.js';
import { CONFIG_PATH } from '../../store/has-config.js';
import { shellWord } from '../../text.js';
import type { GitClaim, Signature } from '../model/claims.js';
import { expiryWarnings } from './credentials.js';

interface Candidate {
  /** Undefined for the key inside an SSH signature. */
  account: string | undefined;
  key: PublicKey;
}

const listings = new WeakMap<Policy, Map<string, Candidate[]>>();

/** The accounts that list a key of this id, in the config's order. */
function listedAs(policy: Policy, keyId: string): Candidate[] {
  const known = listings.get(policy) ?? new Map<string, Candidate[]>();
  let listed = known.get(keyId);
  if (listed) return listed;
  listed = [...policy.accounts.values()].flatMap(({ id, keys }) =>
    keys.filter((key) => key.answersTo(keyId)).map((key) => ({ account: id, key })),
  );
  // Only listed ids are kept, since anyone can make up others.
  if (listed.length > 0) listings.set(policy, known.set(keyId, listed));
  return listed;
}

function invalid(reason: string): never {
  const remedy =
    'If it is your own work, sign it again with `dehub sign`. If not, someone has altered it: do not trust it.';
  return refuse('signature-invalid', `Its git signature is not valid: ${reason.replace(/\.$/, '')}.`, remedy);
}

async function read({ armor }: GitClaim): Promise<Armored & { keyId: string }> {
  try {
    const { kind, body } = readArmor(armor);
    return { kind, body, keyId: await keyIdIn({ kind, body }) };
  } catch (error) {
    return invalid(messageOf(error));
  }
}

/** What to do about a signature by a key that no account lists. */
export async function unlistedKeyRemedy(claim: GitClaim): Promise<string> {
  const { kind, body, keyId } = await read(claim);
  const account = /<([A-Za-z0-9][\w.-]{0,63})@/.exec(claim.person)?.[1] ?? 'newcomer';
  const [key, before] =
    kind === 'ssh'
      ? [sshKeyIn(body), '']
      : [`./${account}.asc`, `run \`gpg --armor --output ${account}.asc --export ${keyId}\` and `];
  const add = `dehub account add ${account} --key ${shellWord(key)}`;
  return `If you have a listed key, \`dehub sign\` signs with it. If this key is yours and you are to join with it, ${before}ask a member to run \`${add}\`; once that is on main, rebase onto it.`;
}

async function refuseUnlisted(claim: GitClaim, keyId: string): Promise<never> {
  const cause = `It is signed with the key ${keyId}, which the ${CONFIG_PATH} that judges it does not list as usable.`;
  return refuse('key-unknown', cause, await unlistedKeyRemedy(claim));
}

async function carriedKey(body: Buffer): Promise<Candidate[]> {
  const { keys, problems } = await readAnonymousKeys('ssh', body, undefined);
  return keys.length > 0 ? keys.map((key) => ({ account: undefined, key })) : invalid(problems[0] ?? 'it has no key');
}

/** The signer is the first account whose key it verifies with, and never two. */
export async function checkGitSignature(policy: Policy, claim: GitClaim): Promise<Signature<GitClaim>> {
  const { kind, body, keyId } = await read(claim);
  const listed = listedAs(policy, keyId);
  if (listed.length === 0 && kind === 'pgp') return refuseUnlisted(claim, keyId);
  let reason = '';
  for (const { account, key } of listed.length > 0 ? listed : await carriedKey(body)) {
    const check = await key.verify(claim.signed, body, keyId, GIT_NAMESPACE);
    if (!check.valid) {
      reason = check.reason;
      continue;
    }
    if (account === undefined && !claim.mayBeAnonymous) return refuseUnlisted(claim, keyId);
    const signer: Signature['signer'] =
      account === undefined
        ? { kind: 'anonymous', key: key.fingerprint }
        : { kind: 'account', account, key: key.fingerprint };
    const { role, signed, armor, mayBeAnonymous, person } = claim;
    return { role, signed, armor, mayBeAnonymous, person, signer, keyKind: kind, warnings: expiryWarnings(key) };
  }
  return invalid(reason);
}
