import { createHmac, randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { request } from '../../lib/http/request.js';
import { messageOf } from '../../lib/refusal.js';
import { describeCaller } from '../access/caller.js';
import type { Webhook } from '../data/repositories.js';
import type { Hosting, PushEvent } from '../hosting.js';

const SECONDS_BEFORE_ATTEMPT = [0, 1, 5, 30, 120];
const ATTEMPT_MS = 10_000;
const MOST_PENDING_FOR_ONE = 100;

interface Delivery {
  id: string;
  body: string;
  repository: string;
  webhook: Webhook;
}

/** Undefined if the receiver took it, or else why not. */
async function attempt({ id, body, webhook }: Delivery): Promise<string | undefined> {
  try {
    const response = await request(webhook.url, {
      isSecret: true,
      method: 'POST',
      body,
      headers: {
        'content-type': 'application/json',
        'user-agent': 'dehub',
        'x-dehub-event': 'push',
        'x-dehub-delivery': id,
        'x-dehub-signature-256': `sha256=${createHmac('sha256', webhook.secret).update(body).digest('hex')}`,
      },
      signal: AbortSignal.timeout(ATTEMPT_MS),
    });
    await response.body?.cancel();
    return response.ok ? undefined : `status ${response.status}`;
  } catch (error) {
    return messageOf((error as Error).cause ?? error);
  }
}

/** Tells receivers of accepted pushes. No push waits for it. */
export class Webhooks {
  readonly #hosting: Hosting;
  readonly #stopped = new AbortController();
  readonly #pending = new Map<Delivery, Promise<void>>();

  constructor(hosting: Hosting) {
    this.#hosting = hosting;
    setMaxListeners(0, this.#stopped.signal);
    hosting.events.on('push', (push) => this.#announce(push));
  }

  /** Attempts that are under way finish. Retries are given up. */
  async stop(): Promise<void> {
    this.#stopped.abort();
    await Promise.all(this.#pending.values());
  }

  #announce({ repository, admission, caller, updates }: PushEvent): void {
    if (!repository || !admission.accepted) return;
    for (const webhook of repository.webhooks) {
      const id = randomUUID();
      const body = JSON.stringify({
        version: 1,
        event: 'push',
        delivery: id,
        time: new Date().toISOString(),
        repository: { name: repository.name, url: `${this.#hosting.publicUrl}/${repository.name}.git` },
        pusher: describeCaller(caller),
        refs: updates,
      });
      const delivery = { id, body, repository: repository.name, webhook };
      const waiting = [...this.#pending.keys()].filter((other) => other.webhook.id === webhook.id).length;
      if (waiting >= MOST_PENDING_FOR_ONE) this.#record(delivery, 'too many deliveries are waiting');
      else this.#pending.set(delivery, this.#deliver(delivery));
    }
  }

  async #deliver(delivery: Delivery): Promise<void> {
    const { signal } = this.#stopped;
    let failure: string | undefined;
    for (const seconds of SECONDS_BEFORE_ATTEMPT) {
      if (!(await sleep(seconds * 1000, true, seconds > 0 ? { signal } : {}).catch(() => false))) break;
      failure = await attempt(delivery);
      if (failure === undefined) break;
    }
    this.#pending.delete(delivery);
    this.#record(delivery, failure);
  }

  #record({ id, repository, webhook }: Delivery, failure: string | undefined): void {
    const { events, log } = this.#hosting;
    events.emit('webhook', failure === undefined ? 'delivered' : 'failed');
    // Not the URL, which often holds a secret.
    if (failure !== undefined)
      log.warn({ repository, webhook: webhook.id, delivery: id, failure }, 'gave up a webhook');
  }
}
