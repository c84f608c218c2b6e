// What crosses, as JSON, between the server and the process that draws a repository's pages.
import type { HostedRepository } from '../data/repositories.js';
import type { ProblemKind } from '../problem.js';

export type PageName =
  | 'home'
  | 'tree'
  | 'raw'
  | 'log'
  | 'commit'
  | 'threads'
  | 'thread'
  | 'reviews'
  | 'review'
  | 'tags'
  | 'policy'
  | 'feed'
  | 'blame'
  | 'history'
  | 'compare'
  | 'search'
  | 'branches'
  | 'archive';

/** What every page needs to know of the server and the visitor. */
export interface Site {
  basePath: string;
  publicUrl: string;
  ssh?: { url: string; hostKey: string };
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
  /** The visitor's account in this project, if that is known. */
  account?: string;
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
  /** The LFS object to send in the place of the blob, which is its pointer. */
  lfsOid?: string;
}

export const ARCHIVE_TYPES = { 'tar.gz': 'application/gzip', zip: 'application/zip' };
export type ArchiveFormat = keyof typeof ARCHIVE_TYPES;

export interface Archive {
  commit: string;
  format: ArchiveFormat;
  /** Of the file, and of the one folder in it. It is safe in a header and in a path. */
  name: string;
  /** The folder of the repository's objects. */
  objects: string;
}

export type PageAnswer =
  { body: string } | { raw: RawFile } | { archive: Archive } | { problem: ProblemKind; message: string };
