import { dirname, join } from 'node:path';
import type { Duplex, Readable } from 'node:stream';
import { admitInTurn } from '../../../hooks/admit-in-turn.js';
import { WAITING_MESSAGE } from '../../../hooks/messages.js';
import { answerRelay } from '../../../hooks/relay.js';
import { type Turn, type TurnOptions, takeTurn } from '../../../hooks/turns.js';
import { Refused } from '../../../lib/core/refusal.js';
import type { Admission, Pusher } from '../../../lib/core/rules/admission/push.js';
import { isZeroId } from '../../../lib/core/store/ids.js';
import type { Hosting } from '../../hosting.js';
import { startGit } from '../../run-git.js';
import { ifPresent, namesIn, sync } from '../../store/files.js';
import { requireHook } from '../../store/hook.js';
import type { Lease } from '../../store/presence.js';
import type { HostedRepository } from '../../store/repositories.js';
import { feed } from './body.js';
import { refusalByGit } from './git-refusal.js';
import { BAND, PacketReader } from './packets.js';
import type { PushAnswer } from './push-answer.js';
import { commandsForGit, type PushRequest } from './push-request.js';
import { guestBounds, RECEIVE_CONFIG } from './receive-config.js';
import { UnpackDeadline } from './unpack-deadline.js';

export interface IncomingPush {
  request: PushRequest;
  pack: AsyncIterable<Buffer>;
  pusher: Pusher;
  answer: PushAnswer;
}

const OUTPUT_KEPT = 8192;

/** An upload can take an hour, so the hook is looked at again before git gets the last byte. */
async function* gitInput({ request, pack }: IncomingPush, hooksFolder: string): AsyncGenerator<Buffer> {
  let held = commandsForGit(request);
  for await (const chunk of pack) {
    yield Buffer.concat([held, chunk.subarray(0, -1)]);
    held = chunk.subarray(-1);
  }
  requireHook(hooksFolder);
  yield held;
}

/** Passes git's messages on as they come, and keeps its report: the pusher is told only when the push is on disk. */
async function hearGit(stdout: Readable, answer: PushAnswer): Promise<{ report: string; messages: string }> {
  const reader = new PacketReader(stdout);
  const heard = { report: '', messages: '' };
  try {
    for (let data = await reader.next(); data; data = await reader.next()) {
      const content = data.subarray(1);
      if (data[0] !== BAND.report) {
        heard.messages = (heard.messages + content.toString()).slice(-OUTPUT_KEPT);
        answer.say(content);
      } else heard.report += content.toString('latin1');
    }
    for await (const _ of reader.rest());
  } catch {
    // git died in mid-sentence. The report then lacks refs, which is a refusal.
    stdout.destroy();
  }
  return heard;
}

const countStored = (report: string): number => report.match(/\n[0-9a-f]{4}ok /g)?.length ?? 0;

/** The folders that git will move these quarantined objects into. */
async function objectFolders(quarantine: string | undefined): Promise<string[]> {
  return (quarantine ? await namesIn(quarantine) : []).map((name) => `objects/${name}`);
}

/** git syncs the files that it writes, but not the folders that it then makes, or renames them into. */
async function syncFolders(gitDir: string, { updates }: PushRequest, ofObjects: string[]): Promise<void> {
  const folders = new Set(['objects', ...ofObjects]);
  for (const { ref, newId } of updates) {
    for (let folder = dirname(ref); folder.includes('/'); folder = dirname(folder)) folders.add(folder);
    if (isZeroId(newId)) folders.add('.');
  }
  await Promise.all([...folders].map((folder) => ifPresent(sync(join(gitDir, folder)))));
}

/** What a push holds until git has ended. */
interface Holdings {
  lease: Lease;
  turns: Turn[];
  waiting: TurnOptions;
}

/** Runs `git receive-pack` with our hook. Gives the hook's verdict, and throws if the push failed in any other way. */
export async function receivePack(
  hosting: Hosting,
  repository: HostedRepository,
  push: IncomingPush,
  lease: Lease,
): Promise<Admission> {
  const waiting = { seconds: hosting.settings.verifySeconds, signal: hosting.abandoned };
  // From its first byte on, a push may build on objects that no ref reaches.
  const turns = [await takeTurn(repository.gitDir, 'objects', 'shared', waiting)];
  try {
    return await runReceivePack(hosting, repository, push, { lease, turns, waiting });
  } finally {
    await Promise.all(turns.map((turn) => turn.release()));
  }
}

async function runReceivePack(
  hosting: Hosting,
  repository: HostedRepository,
  push: IncomingPush,
  { lease, turns, waiting }: Holdings,
): Promise<Admission> {
  const { settings } = hosting;
  const { gitDir, mirror } = repository;
  const { request, pusher, answer } = push;
  hosting.abandoned.throwIfAborted();
  requireHook(hosting.hooksFolder);
  const bounds = pusher.kind === 'guest' ? guestBounds(settings.maxGuestPushSize) : undefined;
  const deadline = new UnpackDeadline(settings.verifySeconds, hosting.abandoned);
  const { child, ended } = startGit(['receive-pack', '--stateless-rpc', gitDir], {
    config: { ...RECEIVE_CONFIG, ...bounds?.config, 'core.hooksPath': hosting.hooksFolder },
    env: bounds?.env,
    channel: true,
    signal: deadline.signal,
    lost: [lease.lost],
  });
  let badInput: unknown;
  let ofObjects: string[] = [];
  void feed(gitInput(push, hosting.hooksFolder), child.stdin).then((error) => {
    badInput = error;
    deadline.start();
  });
  const [admission, { report, messages }, { status, stderr }] = await Promise.all([
    answerRelay(child.stdio[3] as Duplex, async (updates, quarantine, tellProgress) => {
      deadline.cancel();
      ofObjects = await objectFolders(quarantine.objectDirectory);
      const { admission, turn } = await admitInTurn(
        gitDir,
        { ...waiting, onWait: () => answer.say(WAITING_MESSAGE) },
        updates,
        () => hosting.verifiers.run('admit', { gitDir, quarantine, push: { updates, pusher, mirror } }, tellProgress),
      );
      if (!turn) return admission;
      turns.push(turn);
      await Promise.all([lease, ...turns].map((held) => held.confirm()));
      return admission;
    }),
    hearGit(child.stdout, answer),
    ended,
  ]).finally(() => deadline.release());
  if (status === null) hosting.events.emit('gitKilled', repository);

  const stored = countStored(report);
  if (stored > 0 && !admission?.accepted) {
    hosting.log.fatal({ gitDir, updates: request.updates }, 'git changed refs without the hook: check the repository');
    throw new Error('git did not run the hook');
  }
  if (stored === 0) lease.lost.throwIfAborted();
  if (admission && !admission.accepted) return admission;
  if (admission && stored === request.updates.length) {
    await syncFolders(gitDir, request, ofObjects);
    return admission;
  }
  if (badInput && !admission) throw badInput;
  deadline.signal.throwIfAborted();
  const output = `${messages}\n${stderr}\n${report.slice(0, OUTPUT_KEPT)}`;
  const refusal = refusalByGit({ output, shallow: request.shallow, verified: admission !== undefined });
  if (refusal.code === 'internal-error') hosting.log.error({ gitDir, status, output }, 'git could not store a push');
  throw new Refused(refusal);
}
