// Opens a git bundle as a repository of its own, which is removed again.
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { UsageError } from '../../core/errors.js';
import { refuse } from '../../core/refusal.js';
import type { GitResult } from '../../core/store/process.js';
import { gitEnvironment, outputOf, tryGit } from '../../core/store/process.js';
import { isWellFormedRef, MAIN, MAIN_REF } from '../../core/store/refs.js';
import { quoted } from '../../core/text.js';
import { withScratch } from '../../scratch.js';
import type { Clone } from '../../view/git/clone.js';
import { withCloneAt } from './new-copy.js';

const WHOLE = 'Ask for a whole bundle: `git bundle create FILE --all`.';

/** Nothing is verified here. git works out the id of every object as it unpacks it. */
export function withBundle<T>(file: string, use: (clone: Clone) => Promise<T>): Promise<T> {
  const [path, env] = [resolve(file), gitEnvironment()];
  return withScratch(join(tmpdir(), 'dehub-bundle-'), async (folder) => {
    const git = (args: string[], input?: string): Promise<GitResult> =>
      tryGit(args, { cwd: folder, env: { ...env, GIT_DIR: folder }, input });
    const must = async (args: string[], input?: string): Promise<Buffer> => outputOf(await git(args, input), args);
    const heads = await git(['bundle', 'list-heads', path]);
    if (heads.status !== 0) {
      const advice = 'Make one with `git bundle create FILE --all`.';
      throw new UsageError('bad-file', `${quoted(file)} is missing, or is no git bundle. ${advice}`);
    }
    const refs = [...heads.stdout.toString().matchAll(/^(\w+) (refs\/(?:heads|tags|remotes)\/.+)$/gm)];
    await must(['init', '--bare', '--template=', `--object-format=${refs[0]?.[1]?.length === 64 ? 'sha256' : 'sha1'}`]);
    const { status, stderr } = await git(['bundle', 'unbundle', path]);
    if (status !== 0) {
      const cause = /prerequisite/.test(stderr) ? 'builds on commits that it does not hold' : 'is cut short or damaged';
      refuse('history-incomplete', `The bundle ${cause}.`, WHOLE, { details: stderr.split('\n').slice(0, 5) });
    }
    const named = new Map(refs.map(([, id, ref = '']) => [ref, id]));
    // A bundle of a clone may have main only as a remote-tracking branch.
    const main = named.get(MAIN_REF) ?? named.get(`refs/remotes/origin/${MAIN}`);
    if (!main) refuse('prime-mismatch', `The bundle has no branch ${MAIN}.`, WHOLE);
    named.set(MAIN_REF, main);
    const wellFormed = [...named].filter(([ref]) => isWellFormedRef(ref));
    await must(['update-ref', '--stdin'], wellFormed.map(([ref, id]) => `create ${ref} ${id}\n`).join(''));
    await must(['symbolic-ref', 'HEAD', MAIN_REF]);
    return withCloneAt(folder, env, use);
  });
}
