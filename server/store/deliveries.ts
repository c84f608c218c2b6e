// The webhook deliveries that are still to be made. Each is a file, whose name says when it is next due. A server
// claims one by renaming it to a later time: only one rename succeeds, and a dead server's claim simply runs out.
import { mkdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { ifPresent, jsonText, namesIn, readJson, replaceFile, sync } from './files.js';
import type { DataFolder } from './folder.js';

export interface Delivery {
  id: string;
  webhookId: string;
  dueAt: number;
  /** How many attempts have failed. */
  failures: number;
}

export interface DeliveryContent {
  repositoryId: string;
  repository: string;
  body: string;
}

const VERSION = 1;
const NAME = /^(\d+)\.(\d+)\.([^.]+)\.([0-9a-f-]+)\.json$/;
const DRAFT_ABANDONED_MS = 3_600_000;

export class Deliveries {
  readonly #root: string;
  readonly #folder: string;

  constructor({ root }: DataFolder) {
    this.#root = root;
    this.#folder = join(root, 'deliveries');
  }

  #fileOf({ dueAt, failures, webhookId, id }: Delivery): string {
    return join(this.#folder, `${dueAt}.${failures}.${webhookId}.${id}.json`);
  }

  /** It is on the disk when this returns. */
  async add(delivery: Delivery, content: DeliveryContent): Promise<void> {
    if (await mkdir(this.#folder, { recursive: true, mode: 0o700 })) await sync(this.#root);
    await replaceFile(this.#fileOf(delivery), jsonText({ version: VERSION, ...content }));
  }

  /** The soonest first. */
  async list(): Promise<Delivery[]> {
    const deliveries: Delivery[] = [];
    for (const name of await namesIn(this.#folder)) {
      const [, dueAt, failures, webhookId, id] = NAME.exec(name) ?? [];
      if (id && webhookId) deliveries.push({ id, webhookId, dueAt: Number(dueAt), failures: Number(failures) });
      else if (name.endsWith('.tmp')) await this.#removeIfAbandoned(join(this.#folder, name));
    }
    return deliveries.sort((left, right) => left.dueAt - right.dueAt);
  }

  async #removeIfAbandoned(draft: string): Promise<void> {
    const status = await ifPresent(stat(draft));
    if (status && Date.now() - status.mtimeMs > DRAFT_ABANDONED_MS) await rm(draft, { force: true });
  }

  /** Undefined if another server has changed it first. */
  putOff(delivery: Delivery, ms: number, failures = delivery.failures): Promise<Delivery | undefined> {
    const later = { ...delivery, dueAt: Date.now() + ms, failures };
    return ifPresent(rename(this.#fileOf(delivery), this.#fileOf(later)).then(() => later));
  }

  read(delivery: Delivery): Promise<DeliveryContent | undefined> {
    return readJson(this.#fileOf(delivery));
  }

  async remove(delivery: Delivery): Promise<void> {
    await rm(this.#fileOf(delivery), { force: true });
    await sync(this.#folder);
  }
}
