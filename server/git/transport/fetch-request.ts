// In version 2 of its protocol git sends any object that is asked for by id, whatever its settings. So we ask first.

import { idBytesIn } from '../../../lib/core/store/ids.js';
import { tipsOf, unreachable } from '../../reachable.js';
import type { HostedRepository } from '../../store/repositories.js';
import { notGit, packetsIn } from './packets.js';
import { plainRefs } from './push-advertisement.js';

/** The request as git may have it, or the id of an object that must not be served. */
export type CheckedFetch = { request: Buffer } | { refused: string };

export async function checkFetch(
  { gitDir, objectFormat }: HostedRepository,
  body: Buffer,
  signal: AbortSignal,
): Promise<CheckedFetch> {
  const digits = 2 * idBytesIn(objectFormat);
  const wanted = new Set<string>();
  const cuts: { id: string; start: number; end: number }[] = [];
  let unshallows = false;
  for (const { line, start, end } of packetsIn(body)) {
    unshallows ||= line.startsWith('deepen ') && !/^deepen [1-9]\d{0,8}\n?$/.test(line);
    const [, word, hex = ''] = /^(want|oid|shallow) ([0-9a-fA-F]*)/.exec(line) ?? [];
    if (!word) continue;
    if (hex.length !== digits) throw notGit(`"${word}" is not followed by an id of this repository's kind`);
    if (word === 'shallow') cuts.push({ id: hex.toLowerCase(), start, end });
    else wanted.add(hex.toLowerCase());
  }
  // To a client that asks for all history, git also sends the parents of each commit where it says it is cut.
  const doubtful = new Set([...wanted, ...(unshallows ? cuts.map(({ id }) => id) : [])]);
  if (doubtful.size === 0) return { request: body };
  const tips = (await plainRefs(gitDir).catch(() => undefined))?.values() ?? (await tipsOf(gitDir, signal));
  for (const tip of tips) doubtful.delete(tip);
  const missing = await unreachable(gitDir, doubtful, signal);
  for (const id of missing) if (wanted.has(id)) return { refused: id };
  const dropped = cuts.filter(({ id }) => missing.has(id));
  const kept = [{ end: 0 }, ...dropped].map(({ end }, at) => body.subarray(end, dropped[at]?.start));
  return { request: dropped.length === 0 ? body : Buffer.concat(kept) };
}
