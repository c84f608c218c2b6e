// Who starts the project, and the policy files that say so.
import { userInfo } from 'node:os';
import { DehubError, UsageError } from '../../../core/errors.js';
import type { ReadPolicyFile, Version } from '../../../core/formats/config/types.js';
import { LIMITS } from '../../../core/limits.js';
import { loadPolicy } from '../../../core/rules/policy/load.js';
import { CONFIG_PATH } from '../../../core/store/has-config.js';
import { shellWord } from '../../../core/text.js';
import { addKey, checkAccountId, keyFilePath } from '../../config/edit/accounts.js';
import { Draft } from '../../config/edit/draft.js';
import { firstConfig } from '../../config/edit/first-config.js';
import { splitKeys } from '../../config/edit/key-texts.js';
import { raiseToVersion2 } from '../../config/edit/version-2.js';
import { type AccountSigner, findSigner } from '../../keys/find-signer.js';
import { findSigningKeys, selectSigningKey } from '../../keys/signing-keys.js';
import type { SigningKey, SigningSettings } from '../../keys/types.js';
import type { Questions } from '../../sign/dialog.js';

export interface FounderOptions {
  account?: string;
  key?: string;
}

export const isConfigWritten = async (read: ReadPolicyFile): Promise<boolean> =>
  (await read(CONFIG_PATH, LIMITS.configBytes)) !== 'missing';

async function chooseKey(settings: SigningSettings, questions: Questions): Promise<SigningKey> {
  const keys = (await findSigningKeys(settings)).filter(({ expired }) => !expired);
  if (keys.length === 0) {
    const advice = 'Make one with `ssh-keygen -t ed25519` and run this again, or name one with --key KEY.';
    throw new UsageError('not-found', `No key to sign with was found in gpg, ssh-agent or ~/.ssh. ${advice}`);
  }
  if (questions.chooseKey) return questions.chooseKey(keys);
  const lines = keys.map(({ selector, label }) => `\n  --key ${shellWord(selector)}    ${label}`);
  throw new UsageError('answer-needed', `Say which key you will sign with:${lines.join('')}`);
}

export function loginName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run as a user with no name.
    return 'me';
  }
}

export async function findFounder(
  read: ReadPolicyFile,
  settings: SigningSettings,
  options: FounderOptions,
  questions: Questions,
): Promise<AccountSigner> {
  if (options.key === undefined && (await isConfigWritten(read)))
    return findSigner(await loadPolicy(read), settings, options.account);
  if (options.account === undefined && !questions.nameAccount)
    throw new UsageError('answer-needed', 'Name your account too: --account ID.');
  const key = await (options.key === undefined
    ? chooseKey(settings, questions)
    : selectSigningKey(options.key, settings));
  const likely = settings.account ?? loginName();
  const account = options.account ?? ((await questions.nameAccount?.(likely)) || likely);
  checkAccountId(account);
  return { account, key };
}

/** A config that is already in the work tree is kept, and gains the founder's key if it lacks it. */
export async function draftFirstPolicy(
  read: ReadPolicyFile,
  { account, key }: AccountSigner,
  version: Version,
): Promise<Pick<Draft, 'read' | 'changes'>> {
  const [file] = await splitKeys(key.kind, Buffer.from(await key.exportPublicKey()));
  if (!file)
    throw new DehubError('key-unusable', `The public half of key ${key.id} is not usable. Choose another key.`);
  if (await isConfigWritten(read)) {
    const draft = await Draft.of(read);
    await addKey(draft, account, file);
    if (version === 2) raiseToVersion2(draft);
    return draft;
  }
  let serial = 1;
  while ((await read(keyFilePath(account, key.kind, serial), 0)) !== 'missing') serial++;
  const keyPath = keyFilePath(account, key.kind, serial);
  const changes = new Map([
    [CONFIG_PATH, Buffer.from(firstConfig(account, key.kind, keyPath, version))],
    [keyPath, file.bytes],
  ]);
  const draft = await Draft.of(async (path) => changes.get(path) ?? 'missing');
  if (version === 2) raiseToVersion2(draft);
  return { changes: new Map([...changes, ...draft.changes]), read: draft.read };
}
