import { PassThrough } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { hasCode } from '../../../lib/core/errors.js';
import { type Refusal, Refused, refuse } from '../../../lib/core/refusal.js';
import type { Admission } from '../../../lib/core/rules/admission/push.js';
import { MAIN_REF } from '../../../lib/core/store/refs.js';
import { plural } from '../../../lib/core/text.js';
import { formatRefusal } from '../../../lib/view/verdicts/format-refusal.js';
import type { Visit } from '../../access/gate.js';
import { type Caller, pusherOf } from '../../caller.js';
import type { Hosting } from '../../hosting.js';
import { Problem } from '../../problem.js';
import { formatBytes } from '../../setting-values.js';
import { SETTINGS } from '../../settings.js';
import type { Lease } from '../../store/presence.js';
import type { HostedRepository } from '../../store/repositories.js';
import { requestBody } from './body.js';
import { blameFullDisk, refusalByGit } from './git-refusal.js';
import { PacketReader } from './packets.js';
import { PushAnswer, type PushConnection } from './push-answer.js';
import { readPushRequest } from './push-request.js';
import { type IncomingPush, receivePack } from './receive-pack.js';

interface Outcome {
  admission: Admission;
  repository: HostedRepository | undefined;
}

function tooLarge(limit: number, isGuest: boolean): Refused {
  return new Refused({
    code: 'limit-exceeded',
    cause: `The push is larger than the ${formatBytes(limit)} that this server takes${isGuest ? ' from a guest' : ''}.`,
    remedy: isGuest
      ? 'Push less, or log in with an account (dehub setup) or a token.'
      : `Push older commits first, or ask whoever runs the server to raise ${SETTINGS.maxPushSize.name}.`,
  });
}

function checkLimits(hosting: Hosting, { request, pusher }: IncomingPush, address: string): void {
  const { maxPushRefs, guestPushesPerMinute } = hosting.settings;
  if (request.updates.length > maxPushRefs) {
    refuse(
      'limit-exceeded',
      `The push changes more than the ${plural(maxPushRefs, 'ref')} that this server takes at once.`,
      `Push them in batches, or ask whoever runs the server to raise ${SETTINGS.maxPushRefs.name}.`,
    );
  }
  if (pusher.kind !== 'guest') return;
  if (hosting.guestPushes.isSpent(address)) {
    refuse(
      'limit-exceeded',
      `Guests may push ${plural(guestPushesPerMinute, 'time')} a minute from one address.`,
      `${guestPushesPerMinute > 0 ? 'Wait a minute, or log' : 'Log'} in with an account (dehub setup) or a token.`,
    );
  }
  hosting.guestPushes.count(address);
}

/** A first push goes into a repository that nobody can see, which gets its name only if the push is accepted. */
async function receiveFirst(hosting: Hosting, name: string, push: IncomingPush, lease: Lease): Promise<Outcome> {
  const { repositories, settings } = hosting;
  const { objectFormat } = push.request;
  const staged = await repositories.stage({ name, objectFormat, visibility: settings.defaultVisibility });
  try {
    const admission = await receivePack(hosting, staged, push, lease);
    if (!admission.accepted) return { admission, repository: undefined };
    const repository = await repositories.publishNew(staged);
    push.answer.say(`dehub created the ${repository.visibility} repository ${hosting.publicUrl}/${name}\n`);
    return { admission, repository };
  } finally {
    await repositories.discard(staged);
  }
}

function refusalFor(hosting: Hosting, error: unknown): Refusal {
  if (error instanceof Refused) return error.refusal;
  if (error instanceof Problem && error.kind === 'conflict') {
    return { code: 'stale-ref', cause: 'Another push has just created this repository.', remedy: 'Fetch it first.' };
  }
  if (error instanceof Problem) {
    const code = error.kind === 'busy' ? 'limit-exceeded' : 'history-incomplete';
    return { code, cause: error.message, remedy: 'Nothing was changed. Push again.' };
  }
  hosting.log.error({ err: error }, 'a push failed');
  return refusalByGit({
    output: hasCode(error, 'EDQUOT') ? 'No space left' : `${error}`,
    shallow: false,
    verified: false,
  });
}

/** The most bytes that this caller may push, and the error for more. */
export function pushLimit({ settings }: Hosting, caller: Caller): [limit: number, tooLarge: () => Error] {
  const isGuest = pusherOf(caller).kind === 'guest';
  const limit = Math.min(settings.maxPushSize, isGuest ? settings.maxGuestPushSize : Number.POSITIVE_INFINITY);
  return [limit, () => tooLarge(limit, isGuest)];
}

/**
 * Judges, stores, logs and answers a push, over HTTP and SSH alike. The caller may write, or may create the repository if
 * there is none. `pack` is within `pushLimit`.
 */
export async function takePush(
  hosting: Hosting,
  { caller, name, repository }: Visit,
  { request, pack }: Pick<IncomingPush, 'request' | 'pack'>,
  connection: PushConnection,
): Promise<Admission> {
  const { address } = connection;
  const started = performance.now();
  const answer = new PushAnswer(connection, request);
  const push = { request, pack, pusher: pusherOf(caller), answer };
  const receive = async (lease: Lease): Promise<Outcome> =>
    repository
      ? { admission: await receivePack(hosting, repository, push, lease), repository }
      : receiveFirst(hosting, name, push, lease);

  let outcome: Outcome;
  try {
    checkLimits(hosting, push, address);
    outcome = await hosting.gitSlots.run(() => hosting.presence.during(repository?.id, receive));
  } catch (error) {
    const refusal = await blameFullDisk(refusalFor(hosting, error), hosting.data.root);
    outcome = { admission: { accepted: false, refusal }, repository };
    answer.say(formatRefusal(refusal));
  }
  const { admission } = outcome;
  if (repository && request.updates.some(({ ref }) => ref === MAIN_REF)) await hosting.repositories.noteChange(name);
  const seconds = (performance.now() - started) / 1000;
  const event = { ...outcome, name, caller, address, updates: request.updates, seconds };
  hosting.events.emit('push', event);
  for (const task of hosting.beforeAnswer) await task(event);
  answer.finish(admission.accepted ? undefined : admission.refusal.code);
  return admission;
}

export async function servePush(hosting: Hosting, reply: FastifyReply, visit: Visit): Promise<void> {
  const { ip: address, raw } = reply.request;
  const send = (answer: PassThrough | string): void =>
    void reply.type('application/x-git-receive-pack-result').send(answer);
  const body = requestBody(raw, ...pushLimit(hosting, visit.caller));
  try {
    const reader = new PacketReader(body);
    const request = await readPushRequest(reader, hosting.settings.maxPushRefs).catch((error) => {
      throw error instanceof Refused ? new Problem('too-large', error.message) : error;
    });
    if (!request) return send('');
    const connection: PushConnection = {
      address,
      open() {
        const answer = new PassThrough();
        send(answer);
        return answer;
      },
      isUploaded: () => raw.complete,
      onClose: (listener) => reply.raw.once('close', listener),
    };
    await takePush(hosting, visit, { request, pack: reader.rest() }, connection);
  } finally {
    body.discard();
  }
}
