import { existsSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { DehubError } from '../../core/errors.js';
import { tryGit } from '../../core/store/process.js';
import { configEntries } from '../../git-config.js';
import { expandHome } from '../../user-path.js';
import { tryWorkTreeGit } from '../git/work-tree.js';
import { lastWords } from './run-tool.js';
import type { SigningSettings } from './types.js';

const NAMES =
  '^(gpg\\.(((openpgp|ssh)\\.)?program|format|ssh\\.defaultkeycommand)|user\\.(signingkey|email)|committer\\.email|dehub\\.(account|signingkey))$';

/** git runs at the top of the work tree, so that is where a key's relative path starts. */
async function fromTop(key: string | undefined, cwd: string, env: NodeJS.ProcessEnv): Promise<string | undefined> {
  if (key === undefined || isAbsolute(key) || /^(~|key::|ssh-)/.test(key)) return key;
  const { stdout } = await tryGit(['rev-parse', '--show-cdup'], { cwd, env });
  const path = resolve(cwd, stdout.toString().trim(), key);
  return existsSync(path) ? path : key;
}

/** Works outside a repository too. `dehub.signingKey` is for a clone whose key is not the one that git signs with. */
export async function readSigningSettings(cwd: string, env: NodeJS.ProcessEnv = process.env): Promise<SigningSettings> {
  const { status, stdout, stderr } = await tryGit(['config', '--null', '--get-regexp', NAMES], { cwd, env });
  if (status !== 0 && stderr !== '')
    throw new DehubError('git-failed', `git cannot read its config: ${lastWords(stderr)}.`);
  const entries = configEntries(stdout.toString());
  const values = new Map(entries.map(({ name, value }) => [name.replace('.openpgp.', '.'), value || undefined]));
  const format = values.get('gpg.format') ?? 'openpgp';
  const gitKey = values.get('user.signingkey');
  const address = env.GIT_COMMITTER_EMAIL || values.get('committer.email') || values.get('user.email') || env.EMAIL;
  return {
    cwd,
    env,
    gpgProgram: expandHome(values.get('gpg.program') ?? 'gpg', env),
    sshProgram: expandHome(values.get('gpg.ssh.program') ?? 'ssh-keygen', env),
    signingKey: values.get('dehub.signingkey') ?? (format === 'ssh' ? await fromTop(gitKey, cwd, env) : gitKey),
    sshKeyCommand: format === 'ssh' && !gitKey ? values.get('gpg.ssh.defaultkeycommand') : undefined,
    committerAddress: format === 'openpgp' && !gitKey ? address : undefined,
    account: values.get('dehub.account'),
  };
}

/** Saves the account, or the `selector` of a key, in the config of the repository at `cwd`. */
export async function rememberSigning(
  { cwd, env }: Pick<SigningSettings, 'cwd' | 'env'>,
  choice: Pick<SigningSettings, 'account' | 'signingKey'>,
): Promise<void> {
  for (const [name, value] of Object.entries(choice)) {
    if (value === undefined) continue;
    const { status, stderr } = await tryWorkTreeGit(['config', '--local', '--', `dehub.${name}`, value], { cwd, env });
    if (status !== 0) throw new DehubError('git-failed', `git cannot save dehub.${name}: ${lastWords(stderr)}.`);
  }
}
