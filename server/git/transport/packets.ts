// git's packet lines: four hex digits that give the length, themselves included, then the data. "0000" ends a section.
import { Problem } from '../../problem.js';

export const FLUSH = Buffer.from('0000');
const LONGEST = 65520;

export const BAND = { report: 1, message: 2 } as const;

export function packet(data: Buffer | string): Buffer {
  const bytes = Buffer.from(data);
  return Buffer.concat([Buffer.from((bytes.length + 4).toString(16).padStart(4, '0')), bytes]);
}

/** Data of any length, as packets of one side band. */
export function banded(band: number, data: Buffer): Buffer {
  const packets: Buffer[] = [];
  for (let at = 0; at === 0 || at < data.length; at += LONGEST - 5) {
    packets.push(packet(Buffer.concat([Buffer.of(band), data.subarray(at, at + LONGEST - 5)])));
  }
  return Buffer.concat(packets);
}

export const notGit = (what: string): Problem => new Problem('bad-request', `This is not git's protocol: ${what}.`);

/** Lengths below 4 mark the ends of sections, and version 2 has more of those than `lastMark` 0. */
function lengthAt(bytes: Buffer, at: number, lastMark = 0): number {
  const digits = bytes.toString('latin1', at, at + 4);
  const length = /^[0-9a-f]{4}$/i.test(digits) ? Number.parseInt(digits, 16) : Number.NaN;
  if (length <= lastMark || (length >= 4 && length <= LONGEST)) return length;
  throw notGit('a packet has no valid length');
}

/** The packets of a whole request to fetch, and where each stands in it. */
export function* packetsIn(body: Buffer): Generator<{ line: string; start: number; end: number }> {
  for (let start = 0, end = 0; start < body.length; start = end) {
    end = start + Math.max(4, lengthAt(body, start, 2));
    if (end > body.length) throw notGit('it ends inside a packet');
    yield { line: body.toString('latin1', start + 4, end), start, end };
  }
}

export class PacketReader {
  readonly #source: AsyncIterator<Buffer>;
  #held: Buffer = Buffer.alloc(0);

  constructor(source: AsyncIterable<Buffer>) {
    this.#source = source[Symbol.asyncIterator]();
  }

  async #fill(length: number): Promise<boolean> {
    while (this.#held.length < length) {
      const { done, value } = await this.#source.next();
      if (done) return false;
      this.#held = Buffer.concat([this.#held, value]);
    }
    return true;
  }

  /** The next packet's data, or undefined at the end of the section. */
  async next(): Promise<Buffer | undefined> {
    if (!(await this.#fill(4))) throw notGit('it ends early');
    const length = lengthAt(this.#held, 0);
    if (!(await this.#fill(length))) throw notGit('it ends inside a packet');
    const data = length === 0 ? undefined : this.#held.subarray(4, length);
    this.#held = this.#held.subarray(length || 4);
    return data;
  }

  /** What has been taken from the source, and not yet read. */
  get held(): Buffer {
    return this.#held;
  }

  /** Waits for another byte, or for the end. */
  hasMore(): Promise<boolean> {
    return this.#fill(1);
  }

  /** The packets up to and including the next "0000", as they were sent. */
  async section(): Promise<Buffer> {
    const parts: Buffer[] = [];
    for (let at = 0, length = -1; length !== 0; ) {
      length = at + 4 <= this.#held.length ? lengthAt(this.#held, at, 2) : 4;
      const isWhole = at + Math.max(4, length) <= this.#held.length;
      if (isWhole) at += Math.max(4, length);
      if (isWhole && length !== 0) continue;
      parts.push(this.#held.subarray(0, at));
      this.#held = this.#held.subarray(at);
      at = 0;
      if (!isWhole && !(await this.#fill(this.#held.length + 1))) throw notGit('it ends early');
    }
    return Buffer.concat(parts);
  }

  /** All that follows the packets read so far. */
  async *rest(): AsyncGenerator<Buffer> {
    if (this.#held.length > 0) yield this.#held;
    for (let step = await this.#source.next(); !step.done; step = await this.#source.next()) yield step.value;
  }
}
