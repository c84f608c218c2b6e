import ipaddr from 'ipaddr.js';
import { LRUCache } from 'lru-cache';

/** One IPv6 customer has a whole /64, so that counts as one sender. */
function senderOf(address = ''): string {
  const [plain = ''] = address.split('%');
  if (!ipaddr.isValid(plain)) return address;
  return ipaddr.process(plain).toByteArray().slice(0, 8).join('.');
}

/** Counts events for each network address, in minutes that start with an address's first event. */
export class RateLimit {
  readonly #perMinute: number;
  readonly #counts = new LRUCache<string, number>({ max: 50_000, ttl: 60_000, noUpdateTTL: true });

  constructor(perMinute: number) {
    this.#perMinute = perMinute;
  }

  isSpent(address: string): boolean {
    return (this.#counts.get(senderOf(address)) ?? 0) >= this.#perMinute;
  }

  count(address: string): void {
    const sender = senderOf(address);
    this.#counts.set(sender, (this.#counts.get(sender) ?? 0) + 1);
  }
}
