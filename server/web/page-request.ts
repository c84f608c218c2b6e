// What crosses, as JSON, between the server and the process that draws a repository's pages.
import type { HostedRepository } from '../data/repositories.js';
import type { ProblemKind } from '../problem.js';

export type PageName = 'home' | 'tree' | 'raw' | 'log' | 'commit' | 'threads' | 'thread' | 'tags' | 'policy' | 'feed';

/** What every page needs to know of the server and the visitor. */
export interface Site {
  basePath: string;
  publicUrl: string;
  /** The page's own path and query, without `basePath`. */
  url: string;
  /** Who has signed in, and the token that their sign-out form carries. */
  session?: { name: string; formToken: string };
  canSignIn: boolean;
}

export type ShownRepository = Pick<HostedRepository, 'id' | 'name' | 'description' | 'visibility' | 'createdAt'>;

export interface PageRequest {
  gitDir: string;
  site: Site;
  repository: ShownRepository;
  page: PageName;
  /** The rest of the path, decoded. */
  rest: string;
  query: Record<string, string | undefined>;
}

export interface RawFile {
  blob: string;
  size: number;
  name: string;
  isText: boolean;
}

export type PageAnswer = { body: string } | { raw: RawFile } | { problem: ProblemKind; message: string };
