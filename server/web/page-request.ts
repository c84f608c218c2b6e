// What crosses, as JSON, between the server and the process that draws a repository's pages.

import type { ProblemKind } from '../problem.js';
import type { HostedRepository } from '../store/repositories.js';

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
  | 'propose'
  | 'tags'
  | 'policy'
  | 'feed'
  | 'blame'
  | 'history'
  | 'compare'
  | 'search'
  | 'branches'
  | 'archive';

export type ActionName =
  | 'fetch'
  | 'comment'
  | 'request-changes'
  | 'approve'
  | 'land'
  | 'approve-and-land'
  | 'close'
  | 'reopen'
  | 'issue'
  | 'propose';

export type FormFields = Record<string, string | undefined>;

/** How the clone behind `dehub web` stands. */
export interface CloneState {
  cloneUrl: string;
  remote?: string;
  /** Why the remote was not asked, or did not answer. */
  offline?: string;
  /** How many reviews have entries that are not sent. */
  unsent: number;
  /** The refs that do not verify. */
  leftOut: string[];
  /** Who signs. Without one there are no forms, and `cannotSign` may say why. */
  signer?: string;
  cannotSign?: string;
}

/** What the checked-out branch would propose. Both commits have verified. */
export interface Proposal {
  branch: string;
  commit: string;
  onto: string;
  ontoTip: string;
  description: string;
  /** The open review that it would be a version of. */
  review?: number;
}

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
  /** Only in `dehub web`. `says` and `warnings` are of the action that led to this page. */
  local?: CloneState & { formToken: string; says?: string; warnings: string[] };
}

export type ShownRepository = Pick<HostedRepository, 'id' | 'name' | 'description' | 'visibility' | 'createdAt'>;

export interface PageRequest {
  gitDir: string;
  site: Site;
  repository: ShownRepository;
  /** The visitor's account in this project, if that is known. */
  account?: string;
  proposal?: Proposal;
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
