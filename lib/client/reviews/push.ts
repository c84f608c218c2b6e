// Moving the remote's refs, all or none, and telling a lost race from any other failure.
import { DehubError, REFUSAL_CODES } from '../../core/errors.js';
import { BRANCHES, TAGS } from '../../core/store/refs.js';
import { withoutPassword } from '../../net/address.js';
import { BARE_PUSH } from '../../net/protocol-probe.js';
import { followedPrefix } from '../../view/git/review-refs.js';
import { fastForward, moveRef } from '../git/move-ref.js';
import { tryWorkTreeGit } from '../git/work-tree.js';
import { uploadNewContent } from '../sync/lfs/publish.js';
import { rememberedTips, rememberTips } from '../sync/memory.js';
import { isReviewRef } from '../sync/reviews.js';
import type { Workspace } from './workspace.js';

export interface Update {
  ref: string;
  /** Undefined deletes it. */
  to: string | undefined;
  /** It may drop commits, but only from where the last fetch saw the ref. */
  replaces?: boolean;
}

/** Enough for a crowd that all write to one review in the same second. */
export const MOST_TRIES = 12;

/** With no id the ref is deleted. With `from` it must stand there, where all zeros say that it does not exist. */
export type RefSetting = [ref: string, id: string | undefined, from?: string];

/** All move or none does. */
export async function setRefs({ clone }: Workspace, refs: readonly RefSetting[]): Promise<void> {
  const command = ([ref, id, from]: RefSetting): string => {
    if (from === undefined) return id ? `update ${ref} ${id}` : `delete ${ref}`;
    return `update ${ref} ${id ?? '0'.repeat(from.length)} ${from}`;
  };
  const input = refs.map((setting) => `${command(setting)}\n`).join('');
  await clone.git(['-c', 'core.fsync=reference', 'update-ref', '--no-deref', '-m', 'dehub review', '--stdin'], {
    input,
  });
}

async function follow(
  workspace: Workspace,
  source: NonNullable<Workspace['source']>,
  updates: Update[],
): Promise<void> {
  const { repository } = workspace.clone;
  const tips = rememberedTips(repository, source);
  const refs: RefSetting[] = [];
  for (const { ref, to } of updates) {
    const name = ref.slice(BRANCHES.length);
    const tracking = `refs/remotes/${source.remote}/${name}`;
    if (isReviewRef(ref)) refs.push([followedPrefix(source.remote) + name, to], [tracking, undefined]);
    else if (ref.startsWith(BRANCHES)) refs.push([tracking, to]);
    else if (!(await repository.readRef(ref))) refs.push([ref, to]);
    if (to === undefined) tips.delete(ref);
    else tips.set(ref, to);
    workspace.pushed(ref, to);
  }
  await setRefs(workspace, refs);
  rememberTips(repository, source, tips);
}

async function moveOwnRefs({ clone, theirs }: Workspace, updates: Update[]): Promise<void> {
  for (const { ref, to } of updates) {
    if (to === undefined || to === theirs.get(ref)) continue;
    await (ref.startsWith(TAGS) ? moveRef : fastForward)(clone, ref, { from: theirs.get(ref), to, reason: 'review' });
  }
}

function failure(stderr: string, { remote, url }: NonNullable<Workspace['source']>): DehubError {
  const said = withoutPassword(stderr, url).split(/[\r\n]+/);
  const lines = said.filter((line) => !/^(hint:|To |error: failed to push)/.test(line));
  const text = lines.map((line) => line.replace(/^remote: ?/, '').trimEnd()).join('\n');
  const code = REFUSAL_CODES.find((one) => new RegExp(`^dehub refused.*\\[${one}\\]$`, 'm').test(text));
  return new DehubError(code ?? 'network-failed', `Could not push to ${remote}.\n${text}`);
}

/** False if someone else moved one of the refs first. The workspace then shows what they did. */
export async function publish(workspace: Workspace, updates: Update[]): Promise<boolean> {
  const { clone, source } = workspace;
  if (!source) return moveOwnRefs(workspace, updates).then(() => workspace.load().then(() => true));
  const places = (): string =>
    updates.map(({ ref }) => `${workspace.theirs.get(ref)} ${workspace.leftOut.has(ref)}`).join();
  const before = places();
  const leases = updates.flatMap(({ ref, replaces }) =>
    replaces ? [`--force-with-lease=${ref}:${workspace.theirs.get(ref) ?? ''}`] : [],
  );
  const specs = updates.map(({ ref, to = '' }) => `${to}:${ref}`);
  const args = [...BARE_PUSH, '--quiet', '--atomic', ...leases, '--', source.remote, ...specs];
  await uploadNewContent(
    clone,
    source,
    updates.map(({ ref, to }) => ({ ref, to, from: workspace.theirs.get(ref) })),
  );
  const { status, stderr } = await tryWorkTreeGit(args, clone);
  if (status === 0) {
    await follow(workspace, source, updates);
    await workspace.load();
    return true;
  }
  await workspace.refresh().catch((error: unknown) => {
    throw error instanceof DehubError && error.code === 'network-failed' ? failure(stderr, source) : error;
  });
  // Only the answer may have been lost.
  if (updates.every(({ ref, to }) => workspace.theirs.get(ref) === to)) return true;
  if (places() !== before) return false;
  throw failure(stderr, source);
}

export function keptMoving(number: number): DehubError {
  return new DehubError('stale-ref', `Others pushed first each time that #${number} was tried. Run this again.`);
}
