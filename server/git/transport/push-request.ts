import { parseUpdate } from '../../../hooks/updates.js';
import type { RefUpdate } from '../../../lib/core/rules/admission/push.js';
import { type ObjectFormat, objectFormatOf } from '../../../lib/core/store/ids.js';
import { FLUSH, notGit, type PacketReader, packet } from './packets.js';

/** What comes before the pack in a push. */
export interface PushRequest {
  updates: RefUpdate[];
  /** Each ref's name as it was sent, which need not be UTF-8. */
  rawRefs: Buffer[];
  capabilities: ReadonlySet<string>;
  objectFormat: ObjectFormat;
  /** It comes from a shallow clone. */
  shallow: boolean;
}

/** git keeps a ref as a file, so no longer name could be stored. */
const LONGEST_COMMAND = 4096;

/** Reads the commands of a push. Undefined for the empty request with which git probes before a large one. */
export async function readPushRequest(reader: PacketReader, mostRefs: number): Promise<PushRequest | undefined> {
  const request = { updates: [] as RefUpdate[], rawRefs: [] as Buffer[], shallow: false };
  let capabilities: Set<string> | undefined;
  for (let data = await reader.next(); data; data = await reader.next()) {
    const [line = '', offered = ''] = data.toString('latin1').replace(/\n$/, '').split('\0');
    if (/^shallow [0-9a-f]{40,64}$/.test(line)) {
      request.shallow = true;
      continue;
    }
    const update = line.length <= LONGEST_COMMAND ? parseUpdate(line) : undefined;
    if (!update) throw notGit('a command is not "OLD NEW REF"');
    capabilities ??= new Set(offered.split(' '));
    const rawRef = Buffer.from(update.ref, 'latin1');
    request.updates.push({ ...update, ref: rawRef.toString() });
    request.rawRefs.push(rawRef);
    // One too many is enough to refuse the push.
    if (request.updates.length > mostRefs) break;
  }
  if (!capabilities) return undefined;
  // Users set push options for other hosts. They mean nothing here, and git never sees them.
  if (capabilities.has('push-options') && request.updates.length <= mostRefs) while (await reader.next());
  return { ...request, capabilities, objectFormat: objectFormatOf(request.updates[0]?.newId ?? '') };
}

/**
 * The commands as git is given them. `atomic` is forced because the verdict is on the push as a whole. Shallow marks
 * are left out, so that history which neither the push nor the repository holds is an error, never a cut.
 */
export function commandsForGit({ updates, rawRefs, capabilities, objectFormat }: PushRequest): Buffer {
  const quiet = capabilities.has('quiet') ? ' quiet' : '';
  const ours = `\0 report-status side-band-64k atomic object-format=${objectFormat}${quiet}`;
  const commands = updates.map(({ oldId, newId }, at) =>
    packet(Buffer.from(`${oldId} ${newId} ${rawRefs[at]?.toString('latin1')}${at === 0 ? ours : ''}`, 'latin1')),
  );
  return Buffer.concat([...commands, FLUSH]);
}
