// The program that the stand-alone hook runs: git's input on stdin, the verdict as the exit status.
import { mkdtemp, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { refusalOf, refuse } from '../lib/core/refusal.js';
import type { Admission, Pusher } from '../lib/core/rules/admission/push.js';
import { isZeroId } from '../lib/core/store/ids.js';
import { Repository } from '../lib/core/store/repository.js';
import { quoted } from '../lib/core/text.js';
import { requireSoundObjects } from '../lib/view/git/object-checks.js';
import type { Judged, QuarantinedPush } from './admit.js';
import { admitQuarantined } from './admit.js';
import { admitInTurn } from './admit-in-turn.js';
import { admissionMessage, progressMessage, WAITING_MESSAGE } from './messages.js';
import { parseHookInput } from './updates.js';

const WAIT_SECONDS = 600;

function pusherFrom(setting = 'operator'): Pusher {
  if (setting === 'operator' || setting === 'guest') return { kind: setting };
  const account = /^account:(.+)$/s.exec(setting)?.[1];
  if (account) return { kind: 'account', account };
  return refuse(
    'internal-error',
    `The remote set DEHUB_PUSHER to ${quoted(setting)}, so it is not known who is pushing.`,
    'Tell whoever runs the remote: it must be operator, guest or account:ID.',
  );
}

/** A clone refuses what fails git's own checks, and whether this remote's git makes them is not ours to set. */
async function checkObjects({ gitDir, quarantine, push }: QuarantinedPush): Promise<void> {
  const tips = push.updates.map(({ newId }) => newId).filter((id) => !isZeroId(id));
  if (tips.length === 0) return;
  // git writes a pack among the objects, and can only rename it within that file system.
  const scratch = await mkdtemp(join(quarantine.objectDirectory ?? join(gitDir, 'objects'), 'tmp_check-'));
  const repository = new Repository(gitDir, quarantine);
  await requireSoundObjects(repository, tips, scratch).finally(() => rm(scratch, { recursive: true, force: true }));
}

async function judge(): Promise<Admission> {
  const { env } = process;
  const updates = parseHookInput(await buffer(process.stdin));
  if (env.GIT_NAMESPACE) {
    refuse(
      'ref-not-allowed',
      'The remote uses a git namespace, in which the pushed names are not the real names of the refs.',
      'Tell whoever runs the remote to give this project a repository of its own.',
    );
  }
  const quarantine = {
    objectDirectory: env.GIT_OBJECT_DIRECTORY,
    alternateObjectDirectories: env.GIT_ALTERNATE_OBJECT_DIRECTORIES,
  };
  const push = { updates, pusher: pusherFrom(env.DEHUB_PUSHER), mirror: process.argv.includes('--mirror') };
  const gitDir = resolve(env.GIT_DIR ?? '.');
  const say = (message: string): void => void process.stderr.write(message);
  // git writes the refs after this process has ended, so the turn is git's, and ends when git does.
  const turn = { seconds: WAIT_SECONDS, pid: process.ppid, onWait: () => say(WAITING_MESSAGE) };
  const admit = async (): Promise<Judged> => {
    const judged = await admitQuarantined({ gitDir, quarantine, push }, (commits) => say(progressMessage(commits)));
    if (judged.admission.accepted) await checkObjects({ gitDir, quarantine, push });
    return judged;
  };
  return (await admitInTurn(gitDir, turn, updates, admit)).admission;
}

// Any way out but the last line is a refusal.
process.exitCode = 1;
const admission = await judge().catch((error): Admission => ({ accepted: false, refusal: refusalOf(error) }));
process.stderr.write(admissionMessage(admission));
if (admission.accepted) process.exitCode = 0;
