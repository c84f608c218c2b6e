import { isUtf8 } from 'node:buffer';
import { reviewBranch } from '../../lib/view/reviews/format.js';

export type Query = Record<string, string | number | undefined>;

/** The pages that show a path. No repository's name starts with a dash, so `/-/` can be followed by any word. */
const FILE_PAGES = { tree: 'tree', raw: 'raw', blame: '-/blame', history: '-/history' };
export type FilePage = keyof typeof FILE_PAGES;

const encodePath = (path: string): string => path.split('/').map(encodeURIComponent).join('/');

export function withQuery(path: string, query: Query): string {
  const given = Object.entries(query).flatMap(([name, value]) => (value === undefined ? [] : [[name, `${value}`]]));
  return given.length === 0
    ? path
    : `${path}${path.includes('?') ? '&' : '?'}${new URLSearchParams(Object.fromEntries(given))}`;
}

/** The addresses of one repository's pages. */
export class Links {
  readonly home: string;

  /** `base` is the server's base path, or its whole address. */
  constructor(base: string, repository: string) {
    this.home = `${base}/${repository}`;
  }

  /** A URL's path must be UTF-8, so any other file is named in the query, in hex. */
  file(page: FilePage, ref: string, path: Buffer = Buffer.alloc(0)): string {
    const root = `${this.home}/${FILE_PAGES[page]}/${encodePath(ref)}`;
    if (!isUtf8(path)) return withQuery(root, { bytes: path.toString('hex') });
    return path.length === 0 ? root : `${root}/${encodePath(path.toString())}`;
  }

  log(ref: string, page = 1): string {
    return withQuery(`${this.home}/log/${encodePath(ref)}`, { page: page > 1 ? page : undefined });
  }

  /** `thread` says which name to verify it for, should it not be on main. */
  commit(id: string, thread?: string): string {
    return withQuery(`${this.home}/commit/${id}`, { thread });
  }

  thread(name: string, query: Query = {}): string {
    return withQuery(`${this.home}/threads/${encodePath(name)}`, query);
  }

  compare(base: string, head: string): string {
    return `${this.home}/-/compare/${encodePath(base)}...${encodePath(head)}`;
  }

  archive(ref: string, format: string): string {
    return `${this.home}/-/archive/${encodePath(ref)}.${format}`;
  }

  tool(name: 'branches' | 'compare' | 'search', query: Query = {}): string {
    return withQuery(`${this.home}/-/${name}`, query);
  }

  reviews(query: Query = {}): string {
    return withQuery(`${this.home}/-/reviews`, query);
  }

  review(number: number, query: Query = {}): string {
    return withQuery(`${this.reviews()}/${number}`, query);
  }

  /** An entry of a review, or a commit of one of its versions. */
  reviewCommit(number: number, id: string): string {
    return this.commit(id, reviewBranch(number));
  }

  page(name: 'threads' | 'tags' | 'policy' | 'feed.atom', query: Query = {}): string {
    return withQuery(`${this.home}/${name}`, query);
  }
}
