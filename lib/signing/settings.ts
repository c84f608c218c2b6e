import { homedir } from 'node:os';
import { join } from 'node:path';
import { DehubError } from '../errors.js';
import { tryGit } from '../git/process.js';
import { tryWorkTreeGit } from '../git/work-tree.js';
import { lastWords } from './run-tool.js';
import type { SigningSettings } from './types.js';

const NAMES = '^(gpg\\.((openpgp|ssh)\\.)?program|user\\.signingkey|dehub\\.(account|signingkey))$';

export const homeOf = (env: NodeJS.ProcessEnv): string => env.HOME ?? homedir();

export function expandHome(path: string, env: NodeJS.ProcessEnv): string {
  return path.startsWith('~/') ? join(homeOf(env), path.slice(2)) : path;
}

/** Works outside a repository too. `dehub.signingKey` is for a clone whose key is not the one that git signs with. */
export async function readSigningSettings(cwd: string, env: NodeJS.ProcessEnv = process.env): Promise<SigningSettings> {
  const { status, stdout, stderr } = await tryGit(['config', '--null', '--get-regexp', NAMES], { cwd, env });
  if (status !== 0 && stderr !== '')
    throw new DehubError('git-failed', `git cannot read its config: ${lastWords(stderr)}.`);
  const values = new Map<string, string | undefined>();
  for (const entry of stdout.toString().split('\0')) {
    const [name = '', ...lines] = entry.split('\n');
    values.set(name.replace('.openpgp.', '.'), lines.join('\n') || undefined);
  }
  return {
    cwd,
    env,
    gpgProgram: expandHome(values.get('gpg.program') ?? 'gpg', env),
    sshProgram: expandHome(values.get('gpg.ssh.program') ?? 'ssh-keygen', env),
    signingKey: values.get('dehub.signingkey') ?? values.get('user.signingkey'),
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
