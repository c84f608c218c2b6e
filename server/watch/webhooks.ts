import { createHmac, randomUUID } from 'node:crypto';
import { messageOf } from '../../lib/core/refusal.js';
import { reasonOf, request } from '../../lib/net/http/request.js';
import { describeCaller } from '../caller.js';
import type { Hosting, PushEvent } from '../hosting.js';
import { Deliveries, type Delivery, type DeliveryContent } from '../store/deliveries.js';
import type { HostedRepository, Webhook } from '../store/repositories.js';
import { Links } from '../web/links.js';

const SECONDS_BEFORE_RETRY = [1, 5, 30, 120];
const ATTEMPT_MS = 10_000;
/** How long other servers leave a claimed delivery alone. An attempt starts only if it will end well within that. */
const CLAIM_MS = 2 * ATTEMPT_MS;
const LEAST_CLAIM_LEFT_MS = 1.5 * ATTEMPT_MS;
const POLL_MS = 500;
const MOST_PENDING_FOR_ONE = 100;

/** Undefined if the receiver took it, or else why not. */
async function attempt(id: string, body: string, webhook: Webhook): Promise<string | undefined> {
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
    return reasonOf(error);
  }
}

/** Tells receivers of accepted pushes. No push waits for a receiver. */
export class Webhooks {
  readonly #hosting: Hosting;
  readonly #deliveries: Deliveries;
  readonly #running = new Set<Promise<void>>();
  #poll: NodeJS.Timeout | undefined;

  constructor(hosting: Hosting) {
    this.#hosting = hosting;
    this.#deliveries = new Deliveries(hosting.data);
    hosting.beforeAnswer.push((push) => this.#queue(push));
  }

  /** Takes up whatever is due, whichever server queued it. */
  start(): void {
    this.#poll = setInterval(() => this.#track(this.#deliverDue()), POLL_MS);
  }

  /** Attempts that are under way finish. The rest stay in the data folder. */
  async stop(): Promise<void> {
    clearInterval(this.#poll);
    while (this.#running.size > 0) await Promise.all(this.#running);
  }

  /** Undefined in a project of version 1, and where they could not be found: the push is told of all the same. */
  async #reviewsIn({ gitDir, name }: HostedRepository, updates: PushEvent['updates']): Promise<object[] | undefined> {
    const { verifiers, publicUrl, log } = this.#hosting;
    try {
      const touched = await verifiers.run('touchedReviews', { gitDir, updates });
      return touched?.map((one) => ({ ...one, url: new Links(publicUrl, name).review(one.number) }));
    } catch (err) {
      log.warn({ err, repository: name }, 'could not tell which reviews a push touched');
      return undefined;
    }
  }

  /** The push has landed by now, so a failure here is only logged. */
  async #queue({ repository, admission, caller, updates }: PushEvent): Promise<void> {
    if (!repository || !admission.accepted || repository.webhooks.length === 0) return;
    const reviews = await this.#reviewsIn(repository, updates);
    for (const { id: webhookId } of repository.webhooks) {
      const delivery = { id: randomUUID(), webhookId, dueAt: Date.now(), failures: 0 };
      const body = JSON.stringify({
        version: 1,
        event: 'push',
        delivery: delivery.id,
        time: new Date().toISOString(),
        repository: { name: repository.name, url: `${this.#hosting.publicUrl}/${repository.name}.git` },
        pusher: describeCaller(caller),
        refs: updates,
        reviews,
      });
      try {
        const waiting = (await this.#deliveries.list()).filter((other) => other.webhookId === webhookId).length;
        if (waiting >= MOST_PENDING_FOR_ONE) throw new Error('too many deliveries are waiting');
        await this.#deliveries.add(delivery, { repositoryId: repository.id, repository: repository.name, body });
        this.#track(this.#deliver(delivery));
      } catch (error) {
        this.#record(delivery, repository.name, messageOf(error));
      }
    }
  }

  #track(work: Promise<void>): void {
    const running = work
      .catch((err) => this.#hosting.log.error({ err }, 'could not deliver a webhook'))
      .finally(() => this.#running.delete(running));
    this.#running.add(running);
  }

  async #deliverDue(): Promise<void> {
    for (const delivery of await this.#deliveries.list()) {
      if (delivery.dueAt <= Date.now()) this.#track(this.#deliver(delivery));
    }
  }

  /** Looked up each time, so that one that has been removed hears no more. The repository may have a new name. */
  async #webhookOf(
    { webhookId }: Delivery,
    { repository, repositoryId }: DeliveryContent,
  ): Promise<Webhook | undefined> {
    const { repositories } = this.#hosting;
    const named = await repositories.holderOf(repository);
    const candidates = named?.id === repositoryId ? [named] : await repositories.list();
    return candidates.find(({ id }) => id === repositoryId)?.webhooks.find(({ id }) => id === webhookId);
  }

  async #deliver(due: Delivery): Promise<void> {
    const deliveries = this.#deliveries;
    const claimed = await deliveries.putOff(due, CLAIM_MS);
    const content = claimed && (await deliveries.read(claimed));
    if (!claimed || !content) return;
    const webhook = await this.#webhookOf(claimed, content);
    if (!webhook) return deliveries.remove(claimed);
    if (claimed.dueAt - Date.now() < LEAST_CLAIM_LEFT_MS) return;
    const failure = await attempt(claimed.id, content.body, webhook);
    const seconds = failure === undefined ? undefined : SECONDS_BEFORE_RETRY[claimed.failures];
    if (seconds !== undefined) return void (await deliveries.putOff(claimed, seconds * 1000, claimed.failures + 1));
    await deliveries.remove(claimed);
    this.#record(claimed, content.repository, failure);
  }

  #record({ id, webhookId }: Delivery, repository: string, failure: string | undefined): void {
    const { events, log } = this.#hosting;
    events.emit('webhook', failure === undefined ? 'delivered' : 'failed');
    // Not the URL, which often holds a secret.
    if (failure !== undefined) log.warn({ repository, webhook: webhookId, delivery: id, failure }, 'gave up a webhook');
  }
}
