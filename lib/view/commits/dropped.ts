// The comments that rewriting or deleting a thread would drop. It decides no verdict, and is only for a warning.
import type { Repository } from '../../core/store/repository.js';
import { plural, shorten } from '../../core/text.js';
import { listed } from '../rules/words.js';
import { readThreadCommits, type ThreadCommit } from './thread-commit.js';

const MOST_READ = 500;

async function commentsIn(repository: Repository, tip: string, without: string[]): Promise<ThreadCommit[]> {
  const args = ['rev-list', '--first-parent', `--max-count=${MOST_READ}`, tip, ...without.map((id) => `^${id}`), '--'];
  return (await readThreadCommits(repository, await repository.lines(args))).filter(({ type }) => type === 'comment');
}

const authorsOf = ({ credentials }: ThreadCommit): string[] => credentials.map(({ account }) => account ?? 'a guest');

const keyOf = (comment: ThreadCommit): string => `${comment.fingerprint?.toString('hex')} ${authorsOf(comment)}`;

/** Such as "2 comments by bob". A rebase keeps a comment under another id. Those of the account `but` are left out. */
export async function droppedComments(
  repository: Repository,
  { from, to, main, but }: { from: string; to: string | undefined; main: string; but?: string },
): Promise<string | undefined> {
  try {
    const old = await commentsIn(repository, from, to ? [main, to] : [main]);
    const kept = new Set(old.length > 0 && to ? (await commentsIn(repository, to, [main, from])).map(keyOf) : []);
    const lost = old.filter((one) => !kept.has(keyOf(one)) && authorsOf(one).some((name) => name !== but));
    const names = shorten(listed([...new Set(lost.flatMap(authorsOf))], 'and'), 200);
    return lost.length > 0 ? `${plural(lost.length, 'comment')} by ${names}` : undefined;
  } catch {
    // A history that cannot be read must not fail a fetch or a push that is otherwise in order.
    return undefined;
  }
}
