// What an admin can do, in the shapes that the JSON API sends and that `--json` prints.
import type { ObjectFormat } from '../../../lib/core/store/ids.js';
import type { Visibility } from '../../store/repositories.js';
import type { AccessLevel } from '../../store/tokens.js';

export interface RepositoryView {
  name: string;
  visibility: Visibility;
  description: string;
  mirror: boolean;
  objectFormat: ObjectFormat;
  createdAt: string;
  /** Only from a server that serves SSH. `hostKey` is a fingerprint. */
  ssh?: { url: string; hostKey: string };
}

export type RepositoryChange = Partial<Pick<RepositoryView, 'name' | 'visibility' | 'description' | 'mirror'>>;
export type RepositoryWish = RepositoryChange & { name: string; objectFormat?: ObjectFormat };

export interface TokenView {
  id: string;
  label: string;
  access: AccessLevel;
  /** Null for all repositories. */
  repository: string | null;
  createdAt: string;
  expiresAt: string | null;
  /** `orphaned`: its repository has been deleted. */
  state: 'active' | 'expired' | 'orphaned';
}

export type TokenWish = Partial<Pick<TokenView, 'label' | 'access' | 'repository' | 'expiresAt'>>;

export interface WebhookView {
  id: string;
  url: string;
}

/** Done on the data folder by `LocalManagement`, and through a server's API by `RemoteManagement`. */
export interface Management {
  listRepositories(): Promise<RepositoryView[]>;
  createRepository(wish: RepositoryWish): Promise<RepositoryView>;
  changeRepository(name: string, change: RepositoryChange): Promise<RepositoryView>;
  /** `trash` is the repository's new folder, relative to the data folder. */
  deleteRepository(name: string): Promise<{ trash: string }>;
  listTokens(): Promise<TokenView[]>;
  /** The only time that the token itself is told. */
  createToken(wish: TokenWish): Promise<TokenView & { token: string }>;
  revokeToken(id: string): Promise<void>;
  listWebhooks(name: string): Promise<WebhookView[]>;
  addWebhook(name: string, wish: { url: string; secret?: string }): Promise<WebhookView & { secret: string }>;
  removeWebhook(name: string, id: string): Promise<void>;
}
