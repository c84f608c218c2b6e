// Checking one credential or approval.
import { decodeBase64 } from '../../bytes.js';
import type { Policy } from '../../formats/config/types.js';
import type { Credential } from '../../formats/payload/types.js';
import { readAnonymousKeys } from '../../keys/named-key.js';
import type { PublicKey } from '../../keys/types.js';
import { refuse } from '../../refusal.js';
import { CONFIG_PATH } from '../../store/has-config.js';
import { quoted, shellWord } from '../../text.js';
import type { CredentialClaim, Signature } from '../model/claims.js';

function invalid({ account, pubKeyId }: Credential, reason: string): never {
  const whose = account === undefined ? 'An anonymous signature' : `The signature of ${quoted(account)}`;
  const cause = `${whose}${pubKeyId && ` (key ${quoted(pubKeyId)})`} is not valid: ${reason.replace(/\.$/, '')}.`;
  return refuse(
    'signature-invalid',
    cause,
    'Sign it again with `dehub sign`, which drops signatures that do not hold.',
  );
}

function accountKeys(policy: Policy, account: string, { type, pubKeyId }: Credential): PublicKey[] {
  const keys = policy.accounts.get(account)?.keys;
  const later = 'If that was done on main after this thread began, rebase onto main.';
  if (!keys) {
    const cause = `It is signed as ${quoted(account)}, and the ${CONFIG_PATH} that judges it has no such account.`;
    const add = `dehub account add ${shellWord(account)} --key KEY`;
    refuse('account-unknown', cause, `A member must add the account in an earlier commit (${add}). ${later}`);
  }
  const named = keys.filter((key) => `${key.kind}_signature` === type && key.answersTo(pubKeyId));
  if (named.length > 0) return named;
  const lacking = type === 'plugin_signature' ? 'signifier plugin' : `usable key with the id ${quoted(pubKeyId)}`;
  const cause = `Account ${quoted(account)} has no ${lacking}.`;
  const details = [
    ...keys.slice(0, 10).map(({ id, algorithm }) => `It has ${id} (${algorithm}).`),
    ...keys.flatMap(({ retired = [] }) => retired).slice(0, 5),
    ...policy.warnings.filter((warning) => warning.includes(quoted(account))).slice(0, 5),
  ];
  const remedy = `Sign with a key that the account lists, or add this key in an earlier commit (dehub account add). ${later}`;
  return refuse('key-unknown', cause, remedy, { details });
}

async function anonymousKeys(credential: Credential, body: Buffer): Promise<PublicKey[]> {
  const kind = credential.type === 'pgp_signature' ? 'pgp' : 'ssh';
  const { keys, problems } = await readAnonymousKeys(kind, body, credential.pubKeyBody);
  const named = keys.filter((key) => key.answersTo(credential.pubKeyId));
  return named.length > 0 ? named : invalid(credential, problems[0] ?? 'the key that it carries has another id');
}

export function expiryWarnings({ id, expires }: PublicKey): string[] {
  const expired = expires !== undefined && expires.getTime() < Date.now();
  return expired ? [`Key ${id} expired on ${expires.toISOString().slice(0, 10)}. It counts all the same.`] : [];
}

export async function checkCredential(
  policy: Policy,
  { role, signed, credential }: CredentialClaim,
): Promise<Signature> {
  const { account } = credential;
  const listed = account === undefined ? undefined : accountKeys(policy, account, credential);
  const body = decodeBase64(credential.body) ?? invalid(credential, 'its body is not base64');
  let reason = '';
  for (const key of listed ?? (await anonymousKeys(credential, body))) {
    const check = await key.verify(signed, body, credential.pubKeyId);
    if (check.valid) {
      if (check.warning && role === 'approval') invalid(credential, 'an approval may not use SHA-1');
      const signer: Signature['signer'] =
        account === undefined
          ? { kind: 'anonymous', key: key.fingerprint }
          : { kind: 'account', account, key: key.fingerprint };
      const warnings = [...(check.warning ? [check.warning] : []), ...expiryWarnings(key)];
      return { role, signed, credential, signer, keyKind: key.kind, warnings };
    }
    reason = check.reason;
  }
  return invalid(credential, reason);
}
