import { badBytes } from './types.js';

/** Reads big-endian fields in order, and throws rather than run past the end. */
export class ByteReader {
  readonly #bytes: Buffer;
  #at = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get remaining(): number {
    return this.#bytes.length - this.#at;
  }

  take(length: number): Buffer {
    if (length > this.remaining) throw badBytes('it is cut short');
    this.#at += length;
    return this.#bytes.subarray(this.#at - length, this.#at);
  }

  number(width: number): number {
    return this.take(width).readUIntBE(0, width);
  }

  /** SSH's `string`: a 32-bit length, then that many bytes. */
  field(): Buffer {
    return this.take(this.number(4));
  }

  end(): void {
    if (this.remaining > 0) throw badBytes('it has extra bytes at its end');
  }
}

export function bigEndian(value: number, width: number): Buffer {
  const bytes = Buffer.alloc(width);
  bytes.writeUIntBE(value, 0, width);
  return bytes;
}

export function withoutLeadingZeros(integer: Uint8Array): Uint8Array {
  const start = integer.findIndex((byte) => byte !== 0);
  return integer.subarray(start < 0 ? integer.length : start);
}

/** Both formats drop an integer's leading zeros, which OpenSSL wants back. */
export function padded(integer: Uint8Array, width: number): Buffer {
  const digits = withoutLeadingZeros(integer);
  if (digits.length > width) throw badBytes('it is too long for its key');
  const bytes = Buffer.allocUnsafe(width).fill(0);
  bytes.set(digits, width - digits.length);
  return bytes;
}
