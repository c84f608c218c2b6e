import { isIPv6 } from 'node:net';
import { LRUCache } from 'lru-cache';

/** One IPv6 customer has a whole /64, so that counts as one sender. */
function senderOf(address = ''): string {
  const [plain = ''] = address.split('%');
  if (!isIPv6(plain) || plain.includes('.')) return address.replace(/^::ffff:/i, '');
  const [head = [], tail = []] = plain.split('::').map((side) => side.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(':');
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
