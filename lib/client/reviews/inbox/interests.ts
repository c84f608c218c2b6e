// Why a review concerns one person.
import { matchesAny, type Pattern } from '../../../core/formats/config/pattern.js';
import type { Repository } from '../../../core/store/repository.js';
import { quoted } from '../../../core/text.js';
import type { TotalChange } from '../../../view/changes/total-change.js';
import type { Person } from '../../../view/commits/people.js';
import { statementAt } from '../../../view/git/statement-at.js';
import type { ShownEvent } from '../../../view/reviews/data.js';
import type { AnyReview } from '../../../view/reviews/unnumbered.js';

export interface Interests {
  accounts: readonly string[];
  /** The fingerprints of the reader's own keys, which find what they signed anonymously. */
  keys: readonly string[];
  branches: readonly Pattern[];
  paths: readonly Pattern[];
  keywords: readonly string[];
}

export const isMine = ({ accounts, keys }: Interests, { account, key, keyNotOnMain }: Person): boolean =>
  keys.includes(key) || (account !== null && !keyNotOnMain && accounts.includes(account));

function watchedPath(change: TotalChange | undefined, paths: readonly Pattern[]): string | undefined {
  for (const { path } of (paths.length > 0 && change?.files) || []) if (matchesAny(paths, path)) return path;
  return undefined;
}

async function* textsOf(repository: Repository, review: AnyReview): AsyncGenerator<string> {
  if (review.number !== undefined)
    return yield* [review.opening, ...review.versions, ...review.comments].map(({ text }) => text);
  for (const { id, type, description } of review.thread.commits)
    yield (type === 'comment' ? (await statementAt(repository, id))?.text : description)?.toString() ?? '';
}

async function watchedWord(
  repository: Repository,
  review: AnyReview,
  keywords: readonly string[],
): Promise<string | undefined> {
  if (keywords.length === 0) return undefined;
  for await (const text of textsOf(repository, review)) {
    const found = keywords.find((keyword) => text.toLowerCase().includes(keyword.toLowerCase()));
    if (found !== undefined) return found;
  }
  return undefined;
}

function answersMe(review: AnyReview, fresh: readonly ShownEvent[], interests: Interests): boolean {
  const own = review.number === undefined ? [] : review.comments.filter(({ by }) => isMine(interests, by));
  return fresh.some((event) => event.type === 'comment' && own.some(({ id }) => id === event.replyTo));
}

/** `fresh` is what others have added since the reader last looked. */
export async function reasonsFor(
  repository: Repository,
  review: AnyReview,
  interests: Interests,
  fresh: readonly ShownEvent[] = [],
): Promise<string[]> {
  const name = review.branch ?? review.tag;
  const branch = interests.branches.find((pattern) => name !== undefined && pattern.matches(name));
  const path = watchedPath(review.change, interests.paths);
  const keyword = await watchedWord(repository, review, interests.keywords);
  return [
    review.awaits.some((account) => interests.accounts.includes(account)) && 'waits for your approval',
    answersMe(review, fresh, interests) && 'answers you',
    review.people.some((person) => isMine(interests, person)) && 'you are part of it',
    branch && `its name matches ${quoted(branch.source)}`,
    path !== undefined && `changes ${quoted(path)}`,
    keyword !== undefined && `mentions ${quoted(keyword)}`,
  ].filter((reason) => typeof reason === 'string');
}
