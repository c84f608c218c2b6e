import type { IncomingMessage } from 'node:http';
import { finished, PassThrough, type Writable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { Problem } from '../../problem.js';

export interface RequestBody extends AsyncIterable<Buffer> {
  /** Throws away what has not been read: git sends all of a request before it looks at the answer. */
  discard(): void;
}

export async function* limited(
  source: AsyncIterable<Buffer>,
  limit: number,
  tooLarge: () => Error,
): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of source) {
    // The part that fits is still read, so that the refusal can name the refs.
    if (size < limit) yield chunk.subarray(0, limit - size);
    size += chunk.length;
    if (size > limit) throw tooLarge();
  }
}

/** A request's bytes as they arrive, unzipped. `limit` counts unzipped bytes, so a gzip bomb ends there. */
export function requestBody(request: IncomingMessage, limit: number, tooLarge: () => Error): RequestBody {
  const encoding = request.headers['content-encoding']?.toLowerCase() ?? 'identity';
  if (!['identity', 'gzip', 'x-gzip'].includes(encoding)) {
    throw new Problem('unsupported-type', 'Send the request plain, or compressed with gzip.');
  }
  const decoded = encoding === 'identity' ? new PassThrough() : createGunzip();
  // The reader meets any error when it next reads.
  decoded.on('error', () => {});
  finished(request, (error) => error && decoded.destroy(error));
  request.pipe(decoded);

  async function* chunks(): AsyncGenerator<Buffer> {
    try {
      yield* decoded;
    } catch (error) {
      const badGzip = (error as NodeJS.ErrnoException).code?.startsWith('Z_');
      throw new Problem('bad-request', badGzip ? 'The request is not valid gzip.' : 'The request was cut short.');
    }
  }

  return {
    [Symbol.asyncIterator]: () => limited(chunks(), limit, tooLarge),
    discard() {
      request.unpipe(decoded).resume();
      decoded.destroy();
    },
  };
}

/** Copies to git's input at the pace that git reads, and closes it. Gives the error that the source threw, if any. */
export async function feed(source: AsyncIterable<Buffer>, input: Writable): Promise<unknown> {
  try {
    for await (const chunk of source) {
      if (await new Promise((written) => input.write(chunk, written))) break;
    }
    return undefined;
  } catch (error) {
    return error;
  } finally {
    input.end();
  }
}
