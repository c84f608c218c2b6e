// The program that a clone's pre-push hook runs. It saves a round trip and protects nothing: the remote still decides.
// A clone has one such hook, so this one also does the work of git-lfs's.

import { spawnSync } from 'node:child_process';
import { text } from 'node:stream/consumers';
import { hasGitLfs, hasLfsStore } from '../lib/client/sync/lfs/git-lfs.js';
import { refusalOf } from '../lib/core/refusal.js';
import type { Pusher, RefUpdate, RefusedPush } from '../lib/core/rules/admission/push.js';
import { isZeroId } from '../lib/core/store/ids.js';
import { BRANCHES, MAIN_REF, TAGS } from '../lib/core/store/refs.js';
import { Clone } from '../lib/view/git/clone.js';
import { admissionMessage } from './messages.js';
import { rehearsePush } from './rehearse.js';

/** Each line is `LOCAL-REF LOCAL-ID REMOTE-REF REMOTE-ID`, and only the first may hold spaces. */
function updatesIn(input: string): RefUpdate[] {
  return input
    .split('\n')
    .filter(Boolean)
    .map((line) => {
      const [newId = '', ref = '', oldId = ''] = line.split(' ').slice(-3);
      return { ref, oldId, newId };
    });
}

/** The remote's branches and tags, as far as this clone has their objects. Nothing, if it lacks one that matters. */
async function remoteRefs(
  clone: Clone,
  remote: string,
  url: string,
  updates: RefUpdate[],
): Promise<Map<string, string> | undefined> {
  const listing = await clone.tryGit(['ls-remote', '--refs', '--', url, `${BRANCHES}*`, `${TAGS}*`]);
  // A repository that this very push creates cannot be listed yet.
  if (listing.status !== 0 && !updates.some(({ ref }) => ref === MAIN_REF)) return undefined;
  const lines = listing.stdout.toString().split('\n').filter(Boolean);
  const listed = new Map(lines.map((line) => line.split('\t').reverse() as [string, string]));
  for (const { ref, oldId } of updates) {
    if (isZeroId(oldId)) listed.delete(ref);
    else listed.set(ref, oldId);
  }
  const refs = new Map<string, string>();
  for (const [ref, id] of listed) if (await clone.repository.tryObject(id, 0)) refs.set(ref, id);
  if (updates.some(({ ref }) => listed.has(ref) && !refs.has(ref))) return undefined;
  // Where a branch has moved on, what was last fetched of it stands in. A new tag may rest on any branch.
  for (const { name, id } of (await clone.branches()).filter((branch) => branch.remote === remote)) {
    if (listed.has(BRANCHES + name) && !refs.has(BRANCHES + name)) refs.set(BRANCHES + name, id);
  }
  return refs.has(MAIN_REF) || !listed.has(MAIN_REF) ? refs : undefined;
}

/** Only the remote knows whom it takes the pusher for, so a push goes ahead if any of these could make it. */
async function likelyPushers(clone: Clone, url: string): Promise<Pusher[]> {
  if (/^https?:\/\/guest[:@]/.test(url)) return [{ kind: 'guest' }];
  const account = await clone.setting('dehub.account');
  return account === undefined ? [{ kind: 'operator' }] : [{ kind: 'account', account }, { kind: 'operator' }];
}

async function foresee(
  clone: Clone,
  remote: string,
  url: string,
  updates: RefUpdate[],
): Promise<RefusedPush | 'accepted' | 'unknown'> {
  if (updates.length === 0) return 'accepted';
  const refs = await remoteRefs(clone, remote, url, updates);
  if (!refs) return 'unknown';
  let first: RefusedPush | undefined;
  for (const pusher of await likelyPushers(clone, url)) {
    const admission = await rehearsePush(clone.repository, refs, { updates, pusher });
    if (admission.accepted) return 'accepted';
    first ??= admission;
  }
  return !first || first.refusal.code === 'history-incomplete' ? 'unknown' : first;
}

/** Gives the hook's exit status. Without git-lfs's store, this clone has no content to send. */
async function uploadLfsContent(clone: Clone, remote: string, url: string, input: string): Promise<number> {
  if (!(await hasLfsStore(clone))) return 0;
  if (await hasGitLfs(clone)) {
    return (
      spawnSync('git', ['lfs', 'pre-push', remote, url], { input, stdio: ['pipe', 'inherit', 'inherit'] }).status ?? 1
    );
  }
  console.error(
    'dehub: this clone uses Git LFS, but git-lfs is not on the PATH. Install it, or to push without the content: git push --no-verify',
  );
  return 1;
}

const input = await text(process.stdin);
const [remote = '', url = ''] = process.argv.slice(2);
const clone = await Clone.find(process.cwd());
const verdict =
  clone instanceof Clone
    ? await foresee(clone, remote, url, updatesIn(input))
        .catch((error): RefusedPush => ({ accepted: false, refusal: refusalOf(error) }))
        .finally(() => clone.close())
    : 'unknown';
if (verdict === 'unknown') {
  console.error("dehub: this clone lacks some of the remote's history, so the push was not checked first.");
} else if (verdict !== 'accepted') {
  console.error(
    `${admissionMessage(verdict)}Nothing was sent. To let the remote answer for itself: git push --no-verify`,
  );
  process.exitCode = 1;
}
if (!process.exitCode && clone instanceof Clone) process.exitCode = await uploadLfsContent(clone, remote, url, input);
