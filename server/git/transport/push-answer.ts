import type { Writable } from 'node:stream';
import type { Refusal } from '../../../lib/core/refusal.js';
import { BAND, banded, FLUSH, packet } from './packets.js';
import type { PushRequest } from './push-request.js';

/** A client that does not read is not sent more messages than this. */
const MOST_UNREAD_BYTES = 2 ** 20;

const KEEP_ALIVE_MS = 2000;

/** The connection that a push came by. */
export interface PushConnection {
  /** The network address of the pusher. */
  address: string;
  /** Begins the answer. */
  open(): Writable;
  isUploaded(): boolean;
  onClose(listener: () => void): void;
}

/** The answer to a push, in the form that the client asked for. Nothing is sent until there is something to say. */
export class PushAnswer {
  readonly #connection: PushConnection;
  readonly #request: PushRequest;
  readonly #sideBand: boolean;
  readonly #keepAlive: NodeJS.Timeout;
  #stream: Writable | undefined;

  constructor(connection: PushConnection, request: PushRequest) {
    this.#connection = connection;
    this.#request = request;
    this.#sideBand = request.capabilities.has('side-band-64k');
    this.#keepAlive = setInterval(() => this.#showLife(), KEEP_ALIVE_MS).unref();
    connection.onClose(() => clearInterval(this.#keepAlive));
  }

  #open(): Writable {
    this.#stream ??= this.#connection.open().on('error', () => {});
    return this.#stream;
  }

  /** Shown to the pusher after "remote:". */
  say(message: Buffer | string): void {
    if (this.#sideBand && this.#open().writableLength < MOST_UNREAD_BYTES) {
      this.#open().write(banded(BAND.message, Buffer.from(message)));
    }
  }

  /** Whatever the push waits for, it is no dead connection. But a proxy may stop an upload that is answered early. */
  #showLife(): void {
    if (this.#sideBand && this.#connection.isUploaded()) this.#open().write(banded(BAND.report, Buffer.alloc(0)));
  }

  #reasonFor(code: Refusal['code']): string {
    // On these very words git gives its own advice to pull. The code has then been told over the side band.
    return code === 'stale-ref' && this.#sideBand ? 'fetch first' : `dehub refused the push: ${code}`;
  }

  /** Ends with the same word on every ref: accepted, or refused with `code`. */
  finish(code?: Refusal['code']): void {
    clearInterval(this.#keepAlive);
    const reason = code && this.#reasonFor(code);
    const lines = this.#request.rawRefs.map((raw) => {
      const ref = raw.toString('latin1');
      return packet(Buffer.from(reason === undefined ? `ok ${ref}\n` : `ng ${ref} ${reason}\n`, 'latin1'));
    });
    const report = Buffer.concat([packet('unpack ok\n'), ...lines, FLUSH]);
    this.#open().end(this.#sideBand ? Buffer.concat([banded(BAND.report, report), FLUSH]) : report);
  }
}
