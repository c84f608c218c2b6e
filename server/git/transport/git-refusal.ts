import { statfs } from 'node:fs/promises';
import type { Refusal } from '../../../lib/core/refusal.js';

export interface GitComplaint {
  /** The last of what git said. */
  output: string;
  /** The push came from a shallow clone. */
  shallow: boolean;
  /** The hook passed the push, so it failed while refs were being written. */
  verified: boolean;
}

const BAD_TREE =
  /\b(badTree\w*|duplicateEntries|emptyName|fullPathname|hasDot\w*|nullSha1|treeNotSorted|largePathname|git(modules|attributes|ignore)[A-Z]\w+|mailmapSymlink):/;
const BAD_OBJECT = /object [0-9a-f]{40,64}: \w+:/;
const MISSING_OBJECT = /did not receive expected object|object of unexpected type|missing necessary|unresolved delta/;
const BAD_PACK = /early EOF|eof before pack|bad pack|pack is corrupt|bad object|inflate|did not match|protocol error/i;

const DISK_FULL: Refusal = {
  code: 'internal-error',
  cause: "The server's disk is full.",
  remedy: 'Tell whoever runs the server, then push again.',
};
const UNEXPLAINED: Refusal = {
  code: 'internal-error',
  cause: 'git could not store the push on the server.',
  remedy: 'Push again. If it happens again, tell whoever runs the server: its log has the reason.',
};

/** Puts into our terms a push that git itself turned down, before or after the hook. git's words were shown above. */
export function refusalByGit({ output, shallow, verified }: GitComplaint): Refusal {
  if (/No space left|Disk quota exceeded|out of diskspace/i.test(output)) return DISK_FULL;
  if (/attempting to allocate \d+ over limit/.test(output)) {
    return {
      code: 'limit-exceeded',
      cause: 'The push holds a file that unpacks to more than this server takes from a guest.',
      remedy: 'Leave it out, or log in with an account (dehub setup) or a token.',
    };
  }
  if (verified && /but expected|reference already exists|\.lock': File exists|unable to resolve ref/.test(output)) {
    return {
      code: 'stale-ref',
      cause: 'Another push changed the same ref while this one was being verified.',
      remedy: 'Fetch, put your work on top of the new commits (git pull --rebase), and push again.',
    };
  }
  if (verified && /exists; cannot create|cannot process .* at the same time|funny ref|name too long/.test(output)) {
    return {
      code: 'ref-not-allowed',
      cause:
        'git cannot store a ref of that name: it is malformed, too long, or clashes with another as a/b does with a.',
      remedy: 'Push it under another name.',
    };
  }
  if (!verified && BAD_TREE.test(output)) {
    return {
      code: 'tree-invalid',
      cause: "git's object checks found a tree that is malformed or unsafe to check out.",
      remedy: 'Find it with `git fsck --strict`, make the commit again without it, and push that.',
    };
  }
  if (!verified && BAD_OBJECT.test(output)) {
    return {
      code: 'payload-invalid',
      cause: "git's object checks found a malformed commit or tag.",
      remedy: 'Find it with `git fsck --strict`, make it again, and push that.',
    };
  }
  if (!verified && (MISSING_OBJECT.test(output) || BAD_PACK.test(output))) {
    return {
      code: 'history-incomplete',
      cause: shallow
        ? 'The push comes from a shallow clone, and the server does not have the history that the clone lacks.'
        : 'The push is damaged, or lacks objects that its commits need.',
      remedy: shallow
        ? 'Run `git fetch --unshallow` from where you cloned, and push again.'
        : 'Push again. If it happens again, run `git fsck` in your repository.',
    };
  }
  return UNEXPLAINED;
}

/** git does not say why it could not write a ref or a config. If next to no space is left, that was the reason. */
export async function blameFullDisk(refusal: Refusal, folder: string): Promise<Refusal> {
  if (refusal.cause !== UNEXPLAINED.cause) return refusal;
  const disk = await statfs(folder).catch(() => undefined);
  return disk && disk.blocks > 0 && disk.bavail * disk.bsize < 2 ** 20 ? DISK_FULL : refusal;
}
