// Over SSH git holds one conversation. Here it is cut into the requests that HTTP would carry, for ../transport.
import { finished } from 'node:stream/promises';
import { isZeroId } from '../../../lib/core/store/ids.js';
import { describeCaller } from '../../caller.js';
import { startGit } from '../../run-git.js';
import { feed, limited } from '../transport/body.js';
import { fetchTooLarge, LARGEST_FETCH_REQUEST, notOurRef, UPLOAD_CONFIG } from '../transport/fetch.js';
import { checkFetch } from '../transport/fetch-request.js';
import { FLUSH, notGit, PacketReader } from '../transport/packets.js';
import { pushLimit, takePush } from '../transport/push.js';
import { listWithoutGit } from '../transport/push-advertisement.js';
import { readPushRequest } from '../transport/push-request.js';
import { RECEIVE_CONFIG } from '../transport/receive-config.js';
import { ANOTHER_KEY, allowAgain, allowKey, type KeyHolder } from './access.js';
import { untilPackEnds } from './pack-end.js';
import { discard, type SshSession } from './session.js';

const LIST_REFS = ['--stateless-rpc', '--advertise-refs'];

interface Exchange {
  service: 'upload-pack' | 'receive-pack';
  gitDir: string;
  /** Without any, git holds a conversation in version 0. The client has had its list of refs, which is left out. */
  flags: string[];
  version2?: boolean;
  input?: AsyncIterable<Buffer>;
}

async function* chain(...parts: (Buffer | AsyncIterable<Buffer>)[]): AsyncGenerator<Buffer> {
  for (const part of parts) yield* Buffer.isBuffer(part) ? [part] : part;
}

/** Streams git's answer to a request that changes nothing. */
async function passOn(session: SshSession, { service, gitDir, flags, version2, input }: Exchange): Promise<void> {
  const { child, ended } = startGit([service, ...flags, gitDir], {
    config: service === 'upload-pack' ? UPLOAD_CONFIG : RECEIVE_CONFIG,
    env: version2 ? { GIT_PROTOCOL: 'version=2' } : {},
    signal: session.closed,
  });
  void feed(input ?? chain(), child.stdin);
  const output = new PacketReader(child.stdout);
  if (flags.length === 0) await output.section().catch(() => {});
  for await (const chunk of output.rest()) await session.write(chunk);
  const { status, stderr } = await ended;
  if (status !== 0) throw input && status === 128 ? notGit('git could not answer the request') : new Error(stderr);
}

/** Gives the exit status. */
export async function fetchOverSsh(
  holder: KeyHolder,
  session: SshSession,
  name: string,
  version2: boolean,
): Promise<number> {
  const { gitSlots } = holder.hosting;
  const visit = await allowKey(holder, name, 'read');
  const exchange = { service: 'upload-pack', gitDir: visit.repository.gitDir, version2 } as const;
  await gitSlots.run(() => passOn(session, { ...exchange, flags: LIST_REFS }));
  const reader = new PacketReader(limited(session.input(), LARGEST_FETCH_REQUEST, fetchTooLarge));
  while (await session.patiently(() => reader.hasMore())) {
    session.beginRequest();
    const status = await gitSlots.run(async () => {
      const request = await reader.section();
      if (request.equals(FLUSH)) return 0;
      const { repository } = await allowAgain(holder, visit, 'read');
      const checked = await checkFetch(repository, request, session.closed);
      if ('refused' in checked) return session.write(notOurRef(checked.refused)).then(() => 1);
      // In version 0 the first section holds every want, and git takes only "have" and "done" after it.
      const flags = version2 ? ['--stateless-rpc'] : [];
      await passOn(session, { ...exchange, flags, input: chain(checked.request, version2 ? chain() : reader.rest()) });
      return version2 ? undefined : 0;
    });
    if (status !== undefined) return status;
    session.beginRequest();
  }
  return 0;
}

/** A refused push is told in git's own report, so the exit status is 0 whenever this returns. */
export async function pushOverSsh(holder: KeyHolder, session: SshSession, name: string): Promise<void> {
  const { hosting, key, address } = holder;
  const visit = await allowKey(holder, name, 'write');
  const { gitDir } = visit.repository;
  const refs = await listWithoutGit(visit.repository);
  if (refs) await session.write(refs);
  else await hosting.gitSlots.run(() => passOn(session, { service: 'receive-pack', gitDir, flags: LIST_REFS }));

  const reader = new PacketReader(limited(session.input(), ...pushLimit(hosting, visit.caller)));
  if (!(await session.patiently(() => reader.hasMore()))) return;
  session.beginRequest();
  const request = await readPushRequest(reader, hosting.settings.maxPushRefs);
  if (!request) return;
  const hasPack = request.updates.some(({ newId }) => !isZeroId(newId));
  if (hasPack) await session.patiently(() => reader.hasMore());

  let isUploaded = !hasPack;
  async function* pack(format: 'sha1' | 'sha256'): AsyncGenerator<Buffer> {
    if (hasPack) yield* untilPackEnds(reader.rest(), format);
    isUploaded = true;
  }
  const output = session.output();
  const { accepted } = await takePush(
    hosting,
    await hosting.gitSlots.run(() => allowAgain(holder, visit, 'write')),
    { request, pack: pack(request.objectFormat) },
    {
      address,
      open: () => output,
      isUploaded: () => isUploaded,
      onClose: (listener) => session.closed.addEventListener('abort', listener),
    },
  );
  // git sends all of its pack before it looks at the answer, and then closes its side.
  await Promise.all([finished(output), isUploaded || discard(session.input())]);
  if (accepted && visit.caller.kind === 'account') return;
  await session.tell(`You pushed as ${describeCaller(visit.caller)}, with the key ${key}.\n${ANOTHER_KEY}`);
}
