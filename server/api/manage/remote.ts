import { messageOf } from '../../../lib/core/refusal.js';
import { request } from '../../../lib/net/http/request.js';
import { checkName } from '../../store/names.js';
import type {
  Management,
  RepositoryChange,
  RepositoryView,
  RepositoryWish,
  TokenView,
  TokenWish,
  WebhookView,
} from './types.js';

const ANSWER_WITHIN_MS = 60_000;

/** Checked first, since a name such as "a/../../tokens" would make another request of it. */
function pathOf(name: string): string {
  checkName(name);
  return `/repos/${name}`;
}

/** Manages a running server through its JSON API. */
export class RemoteManagement implements Management {
  readonly #server: string;
  readonly #token: string | undefined;

  constructor(server: string, token: string | undefined) {
    this.#server = server;
    this.#token = token;
  }

  async #call<Answer>(method: string, path: string, body?: object): Promise<Answer> {
    const response = await request(`${this.#server}/api${path}`, {
      method,
      body: body && JSON.stringify(body),
      headers: {
        ...(body && { 'content-type': 'application/json' }),
        ...(this.#token && { authorization: `Basic ${Buffer.from(`dehub:${this.#token}`).toString('base64')}` }),
      },
      signal: AbortSignal.timeout(ANSWER_WITHIN_MS),
    }).catch((error: Error) => {
      throw new Error(`Cannot reach ${this.#server} (${messageOf(error.cause ?? error)}). Check the address.`);
    });
    if (response.status === 204) return undefined as Answer;
    if (response.status === 401) {
      throw new Error(
        `${this.#server} ${this.#token ? 'does not know that token' : 'needs a token'}. Put one in DEHUB_TOKEN.`,
      );
    }
    const answer = (await response.json().catch(() => undefined)) as { message?: string } | undefined;
    if (response.ok && answer) return answer as Answer;
    throw new Error(
      answer?.message ??
        `${this.#server} does not answer as dehub does (status ${response.status}). Check the address.`,
    );
  }

  async listRepositories(): Promise<RepositoryView[]> {
    return (await this.#call<{ repositories: RepositoryView[] }>('GET', '/repos')).repositories;
  }

  createRepository(wish: RepositoryWish): Promise<RepositoryView> {
    return this.#call('POST', '/repos', wish);
  }

  changeRepository(name: string, change: RepositoryChange): Promise<RepositoryView> {
    return this.#call('PATCH', pathOf(name), change);
  }

  deleteRepository(name: string): Promise<{ trash: string }> {
    return this.#call('DELETE', pathOf(name));
  }

  async listTokens(): Promise<TokenView[]> {
    return (await this.#call<{ tokens: TokenView[] }>('GET', '/tokens')).tokens;
  }

  createToken(wish: TokenWish): Promise<TokenView & { token: string }> {
    return this.#call('POST', '/tokens', wish);
  }

  revokeToken(id: string): Promise<void> {
    return this.#call('DELETE', `/tokens/${encodeURIComponent(id)}`);
  }

  async listWebhooks(name: string): Promise<WebhookView[]> {
    return (await this.#call<{ webhooks: WebhookView[] }>('GET', `${pathOf(name)}/webhooks`)).webhooks;
  }

  addWebhook(name: string, wish: { url: string; secret?: string }): Promise<WebhookView & { secret: string }> {
    return this.#call('POST', `${pathOf(name)}/webhooks`, wish);
  }

  async removeWebhook(name: string, id: string): Promise<void> {
    // An id of ".." would turn this into the deletion of the repository.
    if (!/^\w+$/.test(id)) throw new Error("That is not a webhook's id. See `dehub repo webhook list`.");
    await this.#call('DELETE', `${pathOf(name)}/webhooks/${id}`);
  }
}
