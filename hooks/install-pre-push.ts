import { chmod, lstat, mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { shellWord } from '../lib/core/text.js';
import type { Clone } from '../lib/view/git/clone.js';

const MARK = '# Written by `dehub init --pre-push-hook`. Delete this file to stop it.';
const PROGRAM = fileURLToPath(new URL('./pre-push.js', import.meta.url));

// The remote has the last word, so a dehub that has moved must not stand in the way of pushing.
const SCRIPT = `#!/bin/sh
${MARK}
node=${shellWord(process.execPath)}
program=${shellWord(PROGRAM)}
[ -x "$node" ] || node=$(command -v node)
if [ -x "$node" ] && [ -s "$program" ]; then exec "$node" "$program" "$@"; fi
echo 'dehub has moved, so this push was not checked first. Run \`dehub init --pre-push-hook\` again.' >&2
if [ -d "$(git rev-parse --git-common-dir)/lfs/objects" ]; then exec git lfs pre-push "$@"; fi
`;

/** The hook that git-lfs writes, with nothing added. Only its message differs between versions. */
const GIT_LFS_HOOK =
  /^#!\/bin\/sh\n(command -v git-lfs >\/dev\/null 2>&1 \|\| \{ .*; exit 2; \}\n)?git lfs pre-push "\$@"\n*$/;

/** Takes over from git-lfs's hook, whose work ours does too. Never replaces any other program's, or writes to a hooks folder that other repositories may share. */
export async function installPrePushHook(
  clone: Clone,
): Promise<{ installed: true; path: string } | { installed: false; reason: string }> {
  const path = join(clone.repository.commonDir, 'hooks', 'pre-push');
  const used = resolve(clone.cwd, await clone.git(['rev-parse', '--git-path', 'hooks/pre-push']));
  const call = `To have both, call this from it, with its input: node ${shellWord(PROGRAM)} "$@"`;
  if (used !== path) return { installed: false, reason: `core.hooksPath makes git run ${used} instead. ${call}` };
  const [script, status] = await Promise.all([readFile(path, 'utf8').catch(() => ''), lstat(path).catch(() => {})]);
  const mayReplace = script.split('\n')[1] === MARK || (GIT_LFS_HOOK.test(script) && status?.isFile());
  if (status && !mayReplace) return { installed: false, reason: `${path} is another program's hook. ${call}` };
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, SCRIPT);
  await chmod(path, 0o755);
  return { installed: true, path };
}
