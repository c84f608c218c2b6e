import type { Socket } from 'node:net';
import { Writable } from 'node:stream';
import { printableLines } from '../../../lib/core/text.js';
import { Problem } from '../../problem.js';
import type { Settings } from '../../settings.js';
import { banded, PacketReader } from '../transport/packets.js';
import { CHANNEL } from './wire.js';

/** One connection of the relay: the client's input and output, under the time limits of an HTTP request. */
export class SshSession {
  readonly #socket: Socket;
  readonly #chunks: AsyncIterator<Buffer>;
  readonly #uploadMs: number;
  readonly #closed = new AbortController();
  #unread: Buffer | undefined;
  #deadline = 0;
  #reads = 0;
  #isPatient = false;

  constructor(socket: Socket, { idleSeconds, uploadSeconds }: Settings) {
    this.#socket = socket;
    this.#chunks = socket.iterator({ destroyOnReturn: false });
    this.#uploadMs = uploadSeconds * 1000;
    this.beginRequest();
    socket.on('error', () => {}).once('close', () => this.#closed.abort());
    // Silence ends a connection only when it is the client's: the server may be verifying, or waiting its turn.
    socket.setTimeout(idleSeconds * 1000).on('timeout', () => {
      const owesInput = this.#reads > 0 && (!this.#isPatient || Date.now() > this.#deadline);
      if (owesInput || socket.writableLength > 0) socket.destroy();
      else socket.setTimeout(idleSeconds * 1000);
    });
  }

  get closed(): AbortSignal {
    return this.#closed.signal;
  }

  /** Gives the client DEHUB_UPLOAD_SECONDS from now. */
  beginRequest(): void {
    this.#deadline = Date.now() + this.#uploadMs;
  }

  /** Where HTTP has no request open, git may be quiet for long: it runs a hook, or packs. No git of ours waits on it. */
  async patiently<Result>(read: () => Promise<Result>): Promise<Result> {
    this.#isPatient = true;
    try {
      return await read();
    } finally {
      this.#isPatient = false;
    }
  }

  /** The relay's own words, which come before the client's. */
  async firstPacket(): Promise<string> {
    const reader = new PacketReader(this.input());
    const data = await reader.next();
    this.#unread = reader.held;
    return data?.toString() ?? '';
  }

  /** What has not been read yet. To stop reading closes nothing. */
  async *input(): AsyncGenerator<Buffer> {
    const unread = this.#unread;
    this.#unread = undefined;
    if (unread?.length) yield unread;
    for (;;) {
      if (Date.now() > this.#deadline) this.#socket.destroy();
      this.#reads++;
      const step = await this.#chunks.next().catch(() => undefined);
      this.#reads--;
      if (!step) throw new Problem('bad-request', 'The request was cut short.');
      if (step.done) return;
      yield step.value;
    }
  }

  #send(channel: number, data: Buffer): Promise<void> {
    return new Promise((sent) => this.#socket.write(banded(channel, data), () => sent()));
  }

  /** Waits until the client has room for it, or has gone. */
  write(data: Buffer): Promise<void> {
    return this.#send(CHANNEL.output, data);
  }

  /** `write` as a stream. Its end is not the session's. */
  output(): Writable {
    return new Writable({ write: (chunk, _, done) => void this.write(chunk).then(() => done()) });
  }

  /** For the person at the other end. */
  tell(message: string): Promise<void> {
    return this.#send(CHANNEL.errors, Buffer.from(`dehub: ${printableLines(message)}\n`));
  }

  /** The relay closes first: to close on unread input could cost it the end of the answer. */
  async end(status: number): Promise<void> {
    await this.#send(CHANNEL.status, Buffer.of(status));
    await discard(this.input());
    this.#socket.destroy();
  }
}

export async function discard(source: AsyncIterable<Buffer>): Promise<void> {
  try {
    for await (const _ of source);
  } catch {
    // Nobody wanted the rest.
  }
}
