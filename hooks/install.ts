import { constants } from 'node:fs';
import { access, chmod, lstat, mkdir, readFile, realpath, rename, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DehubError } from '../lib/core/errors.js';
import { outputOf, tryGit } from '../lib/core/store/process.js';
import { BRANCHES, MAIN_REF } from '../lib/core/store/refs.js';
import { shellWord } from '../lib/core/text.js';
import { fillWhole } from '../lib/core/write-whole.js';

export interface InstallOptions {
  /** Set another program's hook aside, and override a `core.hooksPath`. */
  force?: boolean;
  /** Mark the remote as a mirror. Left out, a hook that is already installed keeps its mark. */
  mirror?: boolean;
}

export interface InstalledHook {
  path: string;
  mirror: boolean;
  /** Where another program's hook was moved. */
  setAside?: string;
  /** The branch that HEAD named, if that was not main. `moved` says that it now names main. */
  head?: { was: string; moved: boolean };
}

const MARK = '# Written by `dehub hook install`, which replaces this file when it is run again.';
const PROGRAM = fileURLToPath(new URL('./pre-receive.js', import.meta.url));

// The paths are absolute because SSH and git daemon give hooks a short PATH.
const script = (mirror: boolean): string => `#!/bin/sh
${MARK}
node=${shellWord(process.execPath)}
program=${shellWord(PROGRAM)}
[ -x "$node" ] || node=$(command -v node)
if [ -x "$node" ] && [ -s "$program" ]; then
  unset NODE_OPTIONS
  exec "$node" "$program"${mirror ? ' --mirror' : ''}
fi
echo 'dehub refused [internal-error]
  Nothing can be verified: dehub or Node is no longer where it was when this hook was installed.
  Tell whoever runs the remote to install dehub, and to run \`dehub hook install\` on this repository again.' >&2
exit 1
`;

/** Unlike a verdict, where git looks for hooks does depend on the user's and the system's config. */
async function git(gitDir: string, ...args: string[]): Promise<string> {
  return outputOf(await tryGit(['--git-dir', gitDir, ...args]), args)
    .toString()
    .replace(/\n$/, '');
}

async function bareRepositoryAt(dir: string): Promise<string> {
  const gitDir = await realpath(dir).catch(() => resolve(dir));
  const { stdout } = await tryGit(['--git-dir', gitDir, 'config', '--local', '--bool', 'core.bare']);
  if (stdout.toString() === 'true\n') return gitDir;
  throw new DehubError(
    'not-a-repository',
    `${dir} is not a bare git repository. Make one with: git init --bare --initial-branch=main ${shellWord(dir)}`,
  );
}

async function claimHooksFolder(gitDir: string, force: boolean): Promise<void> {
  const own = join(gitDir, 'hooks');
  const used = resolve(gitDir, await git(gitDir, 'rev-parse', '--git-path', 'hooks'));
  if (used !== own && !force) {
    throw new DehubError(
      'not-set-up',
      `core.hooksPath makes git take this repository's hooks from ${used}, so it would never run ours. ` +
        `Add --force to make this repository use ${own} instead.`,
    );
  }
  // Pinned, so that a core.hooksPath in the config of some user who pushes cannot turn the hook off.
  await git(gitDir, 'config', 'core.hooksPath', 'hooks');
  await mkdir(own, { recursive: true });
}

/** As on the server: push options are taken and ignored, and a slow push is never silent for long. */
const SETTINGS = { 'receive.advertisePushOptions': 'true', 'receive.keepAlive': '2' };

async function addSettings(gitDir: string): Promise<void> {
  for (const [name, value] of Object.entries(SETTINGS)) {
    const { status } = await tryGit(['--git-dir', gitDir, 'config', '--local', name]);
    if (status !== 0) await git(gitDir, 'config', name, value);
  }
}

/** A clone checks out what HEAD names. A branch that is there already stays the owner's choice. */
async function pointHeadAtMain(gitDir: string): Promise<InstalledHook['head']> {
  const head = (await tryGit(['--git-dir', gitDir, 'symbolic-ref', '--quiet', 'HEAD'])).stdout.toString().trim();
  if (head === MAIN_REF) return undefined;
  const moved = (await tryGit(['--git-dir', gitDir, 'rev-parse', '--quiet', '--verify', 'HEAD'])).status !== 0;
  if (moved) await git(gitDir, 'symbolic-ref', 'HEAD', MAIN_REF);
  return { was: head.replace(BRANCHES, '') || 'a commit', moved };
}

const exists = (path: string): Promise<boolean> => lstat(path).then(Boolean, () => false);

async function freeName(path: string): Promise<string> {
  for (let number = 1; ; number++) {
    const name = `${path}.before-dehub${number === 1 ? '' : `-${number}`}`;
    if (!(await exists(name))) return name;
  }
}

/** Makes a bare repository judge every push as a dehub server would. An error says what to do. */
export async function installHook(dir: string, options: InstallOptions = {}): Promise<InstalledHook> {
  const { force = false } = options;
  const gitDir = await bareRepositoryAt(dir);
  const path = join(gitDir, 'hooks', 'pre-receive');
  const present = await readFile(path, 'utf8').catch(() => '');
  const ours = present.split('\n')[1] === MARK;
  const foreign = !ours && (await exists(path));
  if (foreign && !force) {
    throw new DehubError(
      'already-exists',
      `${path} is another program's hook. Add --force to set it aside; it will then no longer run.`,
    );
  }
  const mirror = options.mirror ?? (ours && present.includes('"$program" --mirror'));
  await claimHooksFolder(gitDir, force);
  const setAside = foreign ? await freeName(path) : undefined;
  await fillWhole(path, async (draft) => {
    await writeFile(draft, script(mirror));
    await chmod(draft, 0o755);
    await access(draft, constants.X_OK).catch(() => {
      throw new DehubError(
        'not-set-up',
        `Nothing in ${dirname(path)} can be run (a noexec mount?), and git would skip the hook. Move it.`,
      );
    });
    if (setAside) await rename(path, setAside);
  });
  await addSettings(gitDir);
  return { path, mirror, setAside, head: await pointHeadAtMain(gitDir) };
}
