import { randomBytes } from 'node:crypto';
import { relative } from 'node:path';
import { printable, quoted } from '../../../lib/core/text.js';
import { Problem } from '../../problem.js';
import { randomId } from '../../store/files.js';
import type { DataFolder } from '../../store/folder.js';
import { type HostedRepository, Repositories, type Visibility } from '../../store/repositories.js';
import { isExpired, type Token, Tokens } from '../../store/tokens.js';
import type {
  Management,
  RepositoryChange,
  RepositoryView,
  RepositoryWish,
  TokenView,
  TokenWish,
  WebhookView,
} from './types.js';

const LONGEST_LINE = 500;
const MOST_WEBHOOKS = 20;

export function repositoryView(repository: HostedRepository): RepositoryView {
  const { name, visibility, description, mirror, objectFormat, createdAt } = repository;
  return { name, visibility, description, mirror, objectFormat, createdAt };
}

function tokenView(token: Token, repository: HostedRepository | undefined): TokenView {
  const { id, label, access, createdAt, expiresAt, repositoryId } = token;
  const view = { id, label, access, repository: repository?.name ?? null, createdAt, expiresAt };
  if (repositoryId !== null && !repository) return { ...view, repository: '(deleted)', state: 'orphaned' };
  return { ...view, state: isExpired(token) ? 'expired' : 'active' };
}

function checkLine(what: string, line = ''): void {
  if (line.length <= LONGEST_LINE && printable(line) === line) return;
  throw new Problem('bad-request', `A ${what} is one line of plain text, of at most ${LONGEST_LINE} characters.`);
}

function futureTime(time: string): string {
  if (Date.parse(time) > Date.now()) return new Date(time).toISOString();
  throw new Problem('bad-request', `A token must expire in the future, and ${quoted(time)} is not a time to come.`);
}

function checkWebhookUrl(address: string): void {
  const url = address.length <= 2000 && URL.canParse(address) ? new URL(address) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return;
  throw new Problem('bad-request', "A webhook's address starts with https:// or http://, and has no user or password.");
}

/** Manages a data folder, whether or not servers are running on it. It does not ask who may. */
export class LocalManagement implements Management {
  readonly #root: string;
  readonly #repositories: Repositories;
  readonly #tokens: Tokens;
  readonly #defaultVisibility: Visibility;

  constructor(data: DataFolder, defaultVisibility: Visibility) {
    this.#root = data.root;
    this.#repositories = new Repositories(data);
    this.#tokens = new Tokens(data);
    this.#defaultVisibility = defaultVisibility;
  }

  async listRepositories(): Promise<RepositoryView[]> {
    const rethrow = (error: unknown): never => {
      throw error;
    };
    return (await this.#repositories.list(rethrow)).map(repositoryView);
  }

  async createRepository({ visibility = this.#defaultVisibility, ...wish }: RepositoryWish): Promise<RepositoryView> {
    checkLine('description', wish.description);
    return repositoryView(await this.#repositories.create({ ...wish, visibility }));
  }

  async changeRepository(name: string, change: RepositoryChange): Promise<RepositoryView> {
    checkLine('description', change.description);
    return repositoryView(await this.#repositories.update(name, () => change));
  }

  async deleteRepository(name: string): Promise<{ trash: string }> {
    return { trash: relative(this.#root, await this.#repositories.delete(name)) };
  }

  async listTokens(): Promise<TokenView[]> {
    const byId = new Map((await this.#repositories.list()).map((repository) => [repository.id, repository]));
    return (await this.#tokens.list()).map((token) => tokenView(token, byId.get(token.repositoryId ?? '')));
  }

  async createToken(wish: TokenWish): Promise<TokenView & { token: string }> {
    const { label = '', access = 'read', repository: name = null, expiresAt = null } = wish;
    checkLine('label', label);
    const repository = name === null ? undefined : await this.#repositories.get(name);
    const { token, secret } = await this.#tokens.create({
      label,
      access,
      repositoryId: repository?.id ?? null,
      expiresAt: expiresAt === null ? null : futureTime(expiresAt),
    });
    return { ...tokenView(token, repository), token: secret };
  }

  revokeToken(id: string): Promise<void> {
    return this.#tokens.revoke(id);
  }

  async listWebhooks(name: string): Promise<WebhookView[]> {
    return (await this.#repositories.get(name)).webhooks.map(({ id, url }) => ({ id, url }));
  }

  async addWebhook(name: string, wish: { url: string; secret?: string }): Promise<WebhookView & { secret: string }> {
    checkWebhookUrl(wish.url);
    checkLine('secret', wish.secret);
    const webhook = { id: randomId(), url: wish.url, secret: wish.secret || randomBytes(32).toString('hex') };
    await this.#repositories.update(name, ({ webhooks }) => {
      if (webhooks.length < MOST_WEBHOOKS) return { webhooks: [...webhooks, webhook] };
      throw new Problem('conflict', `A repository has at most ${MOST_WEBHOOKS} webhooks. Remove one first.`);
    });
    return webhook;
  }

  async removeWebhook(name: string, id: string): Promise<void> {
    await this.#repositories.update(name, ({ webhooks }) => {
      const others = webhooks.filter((webhook) => webhook.id !== id);
      if (others.length < webhooks.length) return { webhooks: others };
      throw new Problem(
        'not-found',
        `${name} has no webhook with the id ${quoted(id)}. See \`dehub repo webhook list\`.`,
      );
    });
  }
}
