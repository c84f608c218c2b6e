// How every use case of reviews begins: fetch and verify, then send what was waiting.
import { DehubError } from '../../core/errors.js';
import type { Clone } from '../../view/git/clone.js';
import type { ReviewDialog } from './dialog.js';
import { sendWaitingLanding } from './land.js';
import { readWaiting } from './replay.js';
import { send, unsentRef } from './send.js';
import { Workspace, type WorkspaceOptions } from './workspace.js';

async function sendWaiting(workspace: Workspace, waitingAs: number): Promise<void> {
  const waiting = await readWaiting(workspace, waitingAs);
  const isNew = workspace.unsent.get(waitingAs)?.bases === undefined;
  const number = await send(workspace, waitingAs).finally(() => {
    const now = workspace.renumbered.get(waitingAs);
    if (now) workspace.dialog.warn(`Someone else took #${waitingAs} first, so yours is #${now}.`);
  });
  for (const entry of waiting ? [...(isNew ? [waiting.opening] : []), ...waiting.own] : [])
    if (entry.type === 'note') workspace.justSent.push({ number, text: entry.note.text });
  await sendWaitingLanding(workspace, waitingAs, number);
}

/** Undefined in a version 1 project, which has no reviews. */
export async function openWorkspace(
  clone: Clone,
  options: WorkspaceOptions,
  dialog: ReviewDialog,
): Promise<Workspace | undefined> {
  const workspace = await Workspace.open(clone, options, dialog);
  if (!workspace?.isOnline) return workspace;
  for (const waitingAs of [...workspace.unsent.keys()].sort((left, right) => left - right)) {
    await sendWaiting(workspace, waitingAs).catch((error: unknown) => {
      if (!(error instanceof DehubError)) throw error;
      const number = workspace.renumbered.get(waitingAs) ?? waitingAs;
      const kind = workspace.unsent.get(number)?.reviews ? 'reviews' : 'landings';
      dialog.warn(`What you made for #${number} is still not sent. ${error.message.replace(/\s*\n\s*/g, ' ')}`);
      dialog.warn(`To give it up: git update-ref -d ${unsentRef(workspace, kind, number)}`);
    });
  }
  return workspace;
}
