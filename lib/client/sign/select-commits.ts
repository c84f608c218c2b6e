// Which commits `dehub sign` may rewrite.
import { DehubError, UsageError } from '../../core/errors.js';
import { versionAt } from '../../core/rules/policy/version.js';
import { hasConfigAt } from '../../core/store/has-config.js';
import type { Commit } from '../../core/store/objects.js';
import { MAIN } from '../../core/store/refs.js';
import { quoted, shellWord, shortId } from '../../core/text.js';
import { type Clone, mainsAmong } from '../../view/git/clone.js';
import { isOnLine } from '../../view/git/reach.js';
import { commitOf } from '../../view/git/revisions.js';
import { rebaseInsteadOf } from './branches.js';
import { payloadOf } from './old-text.js';
import { commitLabel } from './resign.js';
import type { Selected } from './rewrite.js';

async function requireSignable(clone: Clone, commit: Commit): Promise<void> {
  const [first, merged, third] = commit.parents;
  if (!first || !merged) return;
  const label = `Commit ${commitLabel(commit)}`;
  if ((await versionAt(clone.repository, first)) === 1) {
    const advice = `Run \`${await rebaseInsteadOf(clone, merged)}\`, then \`dehub sign\` again.`;
    throw new DehubError('needs-rebase', `${label} is a merge, which cannot be signed.\n${advice}`);
  }
  if (third) throw new DehubError('needs-rebase', `${label} has more than two parents. Merge one branch at a time.`);
  if ((payloadOf(commit, 2)?.type ?? 'change') !== 'change')
    throw new DehubError('payload-invalid', `${label} is a merge with a payload. Give it an ordinary message.`);
}

async function boundsOf(clone: Clone, tip: string, range: string): Promise<{ start: string; end: string }> {
  if (range.includes('...')) throw new UsageError('bad-argument', 'A range has two dots: A..B.');
  const [from, to] = range.split('..');
  const [start, end] = [await commitOf(clone, from || 'HEAD'), await commitOf(clone, to || 'HEAD')];
  if (!(await isOnLine(clone.repository, end, tip))) {
    throw new UsageError(
      'bad-argument',
      `${quoted(to ?? '')} is not on the checked-out branch. Switch to its branch first.`,
    );
  }
  if (start !== end) return { start, end };
  const alone = shellWord(`${shortId(end)}~..${shortId(end)}`);
  throw new UsageError(
    'bad-argument',
    `A range starts after its first commit, so this one is empty. Did you mean ${alone}?`,
  );
}

/**
 * Parents first. Without a range, these are the commits that no remote has; with one, that still holds for whatever
 * is merged in. History that does not grow from a config, which is adopted or kept, is never among them.
 */
export async function selectCommits(clone: Clone, branch: string, tip: string, range?: string): Promise<Selected[]> {
  const { repository } = clone;
  const list = (...args: string[]): Promise<string[]> => repository.lines(['rev-list', ...args, '--']);
  const mains = branch === MAIN ? [] : mainsAmong(await clone.branches()).map(({ id }) => id);
  const published = ['--not', '--remotes', ...mains];
  const bounds = range === undefined ? undefined : await boundsOf(clone, tip, range);
  const later = new Set(bounds ? await list(tip, `^${bounds.end}`) : []);
  // A start that is no ancestor of the end must not hide the commits after the end.
  const older = bounds ? [bounds.end, `^${bounds.start}`] : [tip, ...published];
  const parts = bounds ? [older, [tip, `^${bounds.end}`]] : [older];
  const ids = (await Promise.all(parts.map((part) => list('--reverse', '--topo-order', ...part)))).flat();
  const line = new Set((await Promise.all(parts.map((part) => list('--first-parent', ...part)))).flat());
  const unpublished = new Set(bounds && line.size < ids.length ? await list(tip, ...published) : ids);

  const listed = new Set(ids);
  const selected = new Map<string, Selected>();
  for (const id of ids.filter((one) => line.has(one) || unpublished.has(one))) {
    const commit = await repository.commit(id);
    const [parent] = commit.parents;
    const isPublished = parent !== undefined && !(listed.has(parent) && unpublished.has(parent));
    const isGoverned =
      selected.has(parent ?? '') ||
      (line.has(id) && (await hasConfigAt(repository, id))) ||
      (isPublished && (await hasConfigAt(repository, parent)));
    if (isGoverned) selected.set(id, { commit, isOnMain: branch === MAIN && line.has(id), isLater: later.has(id) });
  }
  for (const { commit } of [...selected.values()].reverse()) await requireSignable(clone, commit);
  return [...selected.values()];
}
