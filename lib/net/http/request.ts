// Every HTTP request that dehub makes itself. It takes the proxy and the certificates that git would take.

import type { Response } from 'undici';
import { DehubError } from '../../core/errors.js';
import { messageOf } from '../../core/refusal.js';
import type { SendOptions } from './send.js';

export type { Response };

const MOST_REDIRECTS = 10;

/**
 * As `fetch`, but it follows no redirect. Read or cancel the body. A failure is a `network-failed` error whose message is
 * a clause, for the caller to put in a sentence.
 */
export async function request(url: string | URL, options: SendOptions = {}): Promise<Response> {
  if (!URL.canParse(`${url}`)) throw new DehubError('network-failed', 'it is not an address');
  return (await import('./send.js')).send(new URL(url), options);
}

interface GetOptions extends Pick<SendOptions, 'signal' | 'timeoutMs' | 'place' | 'mayGoUnchecked'> {
  httpsOnly?: boolean;
}

/** Follows redirects, each by the settings for its own address. */
export async function get(address: string, { httpsOnly, ...options }: GetOptions = {}): Promise<Response> {
  let url = address;
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    if (!(httpsOnly ? /^https:/i : /^https?:/i).test(url)) {
      const subject = redirects > 0 ? 'it leads to an address that' : 'it';
      throw new DehubError('network-failed', `${subject} is not ${httpsOnly ? 'https' : 'http or https'}`);
    }
    const response = await request(url, options);
    const next = response.status >= 300 && response.status < 400 ? response.headers.get('location') : null;
    if (next === null || !URL.canParse(next, url)) return response;
    await response.body?.cancel();
    url = new URL(next, url).href;
  }
  throw new DehubError('network-failed', 'it redirects too often');
}

/** A body's chunks. It fails with the clause `tooLarge` once they are more than `bytes`. */
export async function* bodyWithin({ body }: Response, bytes: number, tooLarge: string): AsyncIterable<Uint8Array> {
  let left = bytes;
  for await (const chunk of body ?? []) {
    left -= chunk.length;
    if (left < 0) throw new DehubError('network-failed', tooLarge);
    yield chunk;
  }
}

/** A body that breaks off says only "terminated", and keeps the reason in its cause. */
export const reasonOf = (error: unknown): string => messageOf((error as Error).cause ?? error);
