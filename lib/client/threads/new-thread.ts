import { DehubError, UsageError } from '../errors.js';
import type { Clone } from '../git/clone.js';
import { BRANCHES, MAIN } from '../git/refs.js';
import { tryWorkTreeGit } from '../git/work-tree.js';
import type { CloneProject } from '../review/clone-threads.js';
import { isThread } from '../review/thread.js';
import { withoutTrailers } from '../reviews/format.js';
import { quoted, shellWord } from '../text.js';
import type { ProjectView } from '../verify/project-view.js';
import { refNameFault } from '../verify/ref-rules.js';
import { chooseSignatory, type SigningOptions } from './choose-signatory.js';
import type { Questions } from './dialog.js';
import { identity } from './identity.js';
import { commentPayload } from './payloads.js';
import { requireAccepted } from './require-accepted.js';
import { pinForAuthoring } from './shallow.js';
import { signPayload } from './signatory.js';
import { writeCommit } from './write-objects.js';

export interface NewThreadOptions extends SigningOptions {
  name: string;
  /** The comment that opens it. */
  message?: string;
}

async function openingComment(
  clone: Clone,
  view: ProjectView,
  { name, message, ...signing }: NewThreadOptions,
  questions: Questions,
): Promise<string> {
  if (!message?.trim())
    throw new UsageError('bad-argument', 'The comment is empty. Give it some text, or leave out -m.');
  await identity(clone, 'committer');
  const signatory = await chooseSignatory(clone, await view.policy(), signing, questions);
  const { tree } = await clone.repository.commit(view.mainTip);
  const payload = await signPayload(commentPayload(withoutTrailers(Buffer.from(message))), signatory);
  const id = await writeCommit(clone, { tree, parent: view.mainTip, payload });
  await requireAccepted(view, id, name);
  return id;
}

/** Starts a thread from the newest main, and switches to it. `open` verifies the project, once the name is known to be good. */
export async function newThread(
  clone: Clone,
  options: NewThreadOptions,
  questions: Questions,
  open: (clone: Clone, pin?: string) => Promise<CloneProject>,
): Promise<{ name: string; ref: string; tip: string; forkPoint: string }> {
  const { name } = options;
  let fault = refNameFault(BRANCHES + name);
  if (name === MAIN) fault = `Threads are the branches other than ${MAIN}.`;
  if (name.startsWith('-')) fault = 'git would take it for an option.';
  if (fault)
    throw new UsageError('bad-argument', `${quoted(name)} cannot name a thread. ${fault} Choose another name.`);
  const { view, branches } = await open(clone, await pinForAuthoring(clone));
  if (!(await isThread(view, { name, id: view.mainTip })))
    throw new UsageError(
      'bad-argument',
      `${quoted(name)} would be a review branch, which holds no code. Choose another name.`,
    );
  const taken = branches.find((other) => `${other.name}/`.startsWith(`${name}/`) || name.startsWith(`${other.name}/`));
  if (taken) {
    const advice = `Join it with \`git switch ${shellWord(taken.name)}\`, or choose another name.`;
    throw new UsageError(
      'already-exists',
      `The thread ${quoted(taken.name)} has that name, or a part of it. ${advice}`,
    );
  }
  const tip = options.message === undefined ? view.mainTip : await openingComment(clone, view, options, questions);
  const { status, stderr } = await tryWorkTreeGit(['switch', '--quiet', '--no-track', '--create', name, tip], clone);
  if (status !== 0)
    throw new DehubError('git-failed', `The thread was not started, since git could not switch to it:\n${stderr}`);
  return { name, ref: BRANCHES + name, tip, forkPoint: view.mainTip };
}
