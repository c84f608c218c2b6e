// Proposing an account and a key to someone who has named neither.

import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { DehubError } from '../../../core/errors.js';
import type { ReadPolicyFile } from '../../../core/formats/config/types.js';
import { tryGit } from '../../../core/store/process.js';
import { homeOf } from '../../../user-path.js';
import type { Clone } from '../../../view/git/clone.js';
import type { AccountSigner } from '../../keys/find-signer.js';
import { lastWords, runTool, withTerminal } from '../../keys/run-tool.js';
import { findSigningKeys } from '../../keys/signing-keys.js';
import type { SigningSettings } from '../../keys/types.js';
import { OwnConfig } from '../../setup/own-config.js';
import type { Setting } from '../../setup/record.js';
import type { Questions } from '../../sign/dialog.js';
import { type FounderOptions, findFounder, isConfigWritten, loginName } from '../init/founder.js';

export interface FounderQuestions extends Pick<Questions, 'chooseKey' | 'nameAccount'> {
  confirmNewKey?(path: string): Promise<boolean>;
}

async function likelyAccount({ account, cwd, env }: SigningSettings): Promise<string> {
  const setting = async (name: string): Promise<string> =>
    (await tryGit(['config', '--get', name], { cwd, env })).stdout.toString();
  // A host's "no reply" address starts with a number and a plus.
  const texts = [(await setting('user.email')).replace(/^\d+\+/, ''), await setting('user.name')];
  const words = texts.map((text) => /^[\p{L}\p{N}._-]{1,100}/u.exec(text)?.[0].toLowerCase());
  return account ?? words.find(Boolean) ?? loginName();
}

async function offerNewKey({ cwd, env }: SigningSettings, questions: FounderQuestions): Promise<string | undefined> {
  const folder = join(homeOf(env), '.ssh');
  const paths = ['id_ed25519', 'id_dehub'].map((name) => join(folder, name));
  const path = paths.find((free) => !existsSync(free) && !existsSync(`${free}.pub`));
  if (path === undefined || !(await questions.confirmNewKey?.(path))) return undefined;
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const { ok, stderr } = await withTerminal(env, (terminal) =>
    runTool('ssh-keygen', ['-q', '-t', 'ed25519', '-f', path], { cwd, env, terminal }),
  );
  if (ok) return path;
  throw new DehubError('program-failed', `ssh-keygen made no key (${lastWords(stderr)}). Run this again.`);
}

/** The key that git is set to sign with, or the only one, needs no question. */
export async function proposeFounder(
  read: ReadPolicyFile,
  settings: SigningSettings,
  options: FounderOptions,
  questions: FounderQuestions,
): Promise<AccountSigner> {
  let { key } = options;
  if (key === undefined && !(await isConfigWritten(read))) {
    const keys = (await findSigningKeys(settings)).filter(({ expired }) => !expired);
    const preferred = keys.filter((found) => found.preferred);
    const [obvious, other] = preferred.length > 0 ? preferred : keys;
    if (!other) key = obvious?.selector ?? (await offerNewKey(settings, questions));
  }
  const nameAccount = async (): Promise<string> => {
    const likely = await likelyAccount(settings);
    return (await questions.nameAccount?.(likely)) || likely;
  };
  return findFounder(read, settings, { ...options, key }, { chooseKey: questions.chooseKey, nameAccount });
}

/** git makes no commit for someone whose name and address it cannot tell. Gives what was set. */
export async function nameCommitter(clone: Clone, { account, key }: AccountSigner): Promise<Setting[]> {
  if ((await clone.tryGit(['var', 'GIT_COMMITTER_IDENT'])).status === 0) return [];
  const config = await OwnConfig.open(clone);
  const email = /[\w.+-]+@[\w.-]+/.exec(key.publicKey.labels.join(' '))?.[0];
  if (!config.effective('user.name')) await config.set('user.name', account);
  if (!config.effective('user.email'))
    await config.set('user.email', email ?? `${encodeURIComponent(account)}@localhost`);
  return config.changed;
}
