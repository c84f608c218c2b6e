// The text that a comment is about, in the version that it was written for.
import type { Repository } from '../../core/store/repository.js';
import { MODE } from '../../core/store/tree.js';
import type { Comment, Review, Version } from './types.js';

const LARGEST_FILE = 16 * 1024 * 1024;

/** A file that the version deletes is taken as it was. Undefined if there is no such file, and no lines for a huge one. */
export async function linesAt(repository: Repository, version: Version, path: string): Promise<string[] | undefined> {
  for (const tree of [(await repository.commit(version.code)).tree, version.change?.oldTree ?? []].flat()) {
    const entry = await repository.entry(tree, path);
    if (entry?.mode !== MODE.file && entry?.mode !== MODE.executable) continue;
    const content = await repository.blob(entry.id, LARGEST_FILE);
    return content === 'too-large'
      ? []
      : content
          .toString()
          .replace(/\r?\n$/, '')
          .split(/\r?\n/);
  }
  return undefined;
}

export async function commentedLine(
  repository: Repository,
  { versions }: Review,
  comment: Comment,
): Promise<string | undefined> {
  const { version = 0, path, line } = comment;
  const meant = versions[version - 1];
  return meant && path && line ? (await linesAt(repository, meant, path))?.[line - 1] : undefined;
}
