import { commentPayload } from '../../lib/author/payloads.js';
import { signPayload } from '../../lib/author/signatory.js';
import { identity, writeCommit } from '../../lib/author/write-objects.js';
import { DehubError, UsageError } from '../../lib/errors.js';
import type { Clone } from '../../lib/git/clone.js';
import { BRANCHES, MAIN } from '../../lib/git/refs.js';
import { Refused } from '../../lib/refusal.js';
import { printable, printableJson, quoted, shellWord, shortId } from '../../lib/text.js';
import type { ProjectView } from '../../lib/verify/project-view.js';
import { refNameFault } from '../../lib/verify/ref-rules.js';
import { chooseSignatory } from '../author/choose-signatory.js';
import type { SigningOptions } from '../author/signing-options.js';
import { verifiedProject } from './open-project.js';

export interface NewThreadOptions extends SigningOptions {
  message?: string;
  json?: boolean;
}

async function openingComment(
  clone: Clone,
  view: ProjectView,
  name: string,
  { message, ...signing }: NewThreadOptions,
): Promise<string> {
  if (!message?.trim())
    throw new UsageError('bad-argument', 'The comment is empty. Give it some text, or leave out -m.');
  await identity(clone, 'committer');
  const signatory = await chooseSignatory(clone, await view.policy(), signing);
  const { tree } = await clone.repository.commit(view.mainTip);
  const payload = await signPayload(commentPayload(message), signatory);
  const id = await writeCommit(clone, { tree, parent: view.mainTip, payload });
  const verdict = await view.commitVerdict(id, name);
  if (verdict.status === 'refused') throw new Refused({ ...verdict.refusal, ref: BRANCHES + name });
  return id;
}

export async function newThread(clone: Clone, name: string, options: NewThreadOptions): Promise<void> {
  let fault = refNameFault(BRANCHES + name);
  if (name === MAIN) fault = `Threads are the branches other than ${MAIN}.`;
  if (name.startsWith('-')) fault = 'git would take it for an option.';
  if (fault)
    throw new UsageError('bad-argument', `${quoted(name)} cannot name a thread. ${fault} Choose another name.`);
  const { view, branches } = await verifiedProject(clone);
  const word = shellWord(name);
  const taken = branches.find((other) => `${other.name}/`.startsWith(`${name}/`) || name.startsWith(`${other.name}/`));
  if (taken) {
    const advice = `Join it with \`git switch ${shellWord(taken.name)}\`, or choose another name.`;
    throw new UsageError(
      'already-exists',
      `The thread ${quoted(taken.name)} has that name, or a part of it. ${advice}`,
    );
  }
  const tip = options.message === undefined ? view.mainTip : await openingComment(clone, view, name, options);
  const { status, stderr } = await clone.tryGit(['switch', '--quiet', '--no-track', '--create', name, tip]);
  if (status !== 0)
    throw new DehubError('git-failed', `The thread was not started, since git could not switch to it:\n${stderr}`);
  if (options.json) return console.log(printableJson({ name, ref: BRANCHES + name, tip, forkPoint: view.mainTip }));
  const first =
    options.message === undefined ? 'Add to it with `dehub commit` or `dehub comment`, then share' : 'Share';
  console.log(printable(`Started the thread ${name} from ${MAIN} (${shortId(view.mainTip)}), and switched to it.`));
  console.log(printable(`${first} it: git push -u origin ${word}`));
}
