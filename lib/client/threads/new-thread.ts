import { DehubError, UsageError } from '../../core/errors.js';
import { refNameFault } from '../../core/rules/admission/ref-rules.js';
import { BRANCHES, MAIN } from '../../core/store/refs.js';
import { quoted, shellWord } from '../../core/text.js';
import type { Clone } from '../../view/git/clone.js';
import type { CloneProject } from '../../view/in-clone/threads.js';
import { withoutTrailers } from '../../view/reviews/format.js';
import { isThread } from '../../view/reviews/thread.js';
import type { ProjectView } from '../../view/verdicts/project-view.js';
import { identity } from '../git/identity.js';
import { tryWorkTreeGit } from '../git/work-tree.js';
import { chooseSignatory, type SigningOptions } from '../sign/choose-signatory.js';
import type { Questions } from '../sign/dialog.js';
import { commentPayload } from '../sign/payloads.js';
import { pinForAuthoring, requireAccepted } from '../sign/shallow.js';
import { signPayload } from '../sign/signatory.js';
import { writeCommit } from '../sign/write-objects.js';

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
