import { createHash } from 'node:crypto';
import type { ObjectFormat } from '../../../lib/core/store/ids.js';
import { idBytesIn } from '../../../lib/core/store/ids.js';

/**
 * Ends where the pack does. Over HTTP the request's end says so, but over SSH a client may just wait for its answer. It
 * sends nothing after the pack, which ends with the hash of all before. Should a pack hold that earlier, git refuses it as cut.
 */
export async function* untilPackEnds(source: AsyncIterable<Buffer>, format: ObjectFormat): AsyncGenerator<Buffer> {
  const hash = createHash(format);
  const length = idBytesIn(format);
  let tail = Buffer.alloc(0);
  for await (const chunk of source) {
    const unhashed = Buffer.concat([tail, chunk]);
    hash.update(unhashed.subarray(0, -length));
    tail = unhashed.subarray(-length);
    yield chunk;
    if (hash.copy().digest().equals(tail)) return;
  }
}
