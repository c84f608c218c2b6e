import { chmod, lstat, mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Clone } from '../lib/git/clone.js';
import { shellWord } from '../lib/text.js';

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
`;

/** Never replaces another program's hook, or writes to a hooks folder that other repositories may share. */
export async function installPrePushHook(
  clone: Clone,
): Promise<{ installed: true; path: string } | { installed: false; reason: string }> {
  const path = join(clone.repository.commonDir, 'hooks', 'pre-push');
  const used = resolve(clone.cwd, await clone.git(['rev-parse', '--git-path', 'hooks/pre-push']));
  const call = `To have both, call this from it, with its input: node ${shellWord(PROGRAM)} "$@"`;
  if (used !== path) return { installed: false, reason: `core.hooksPath makes git run ${used} instead. ${call}` };
  const isOurs = (await readFile(path, 'utf8').catch(() => '')).split('\n')[1] === MARK;
  if (!isOurs && (await lstat(path).catch(() => undefined)))
    return { installed: false, reason: `${path} is another program's hook. ${call}` };
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, SCRIPT);
  await chmod(path, 0o755);
  return { installed: true, path };
}
