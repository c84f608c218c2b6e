// The questions of the commands that sign, and what they show first, on a terminal.
import type { Dialog, Questions } from '../../lib/client/sign/dialog.js';
import { signerName } from '../../lib/client/sign/signatory.js';
import { plural, printable, printableLines } from '../../lib/core/text.js';
import type { TotalChange } from '../../lib/view/changes/total-change.js';
import { fileLine } from '../../lib/view/changes/total-change.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { effectBetweenTrees } from '../../lib/view/rules/effect/of-trees.js';
import { effectLines } from '../print/effect.js';
import { paint } from '../terminal/colour.js';
import { paintPatch, patchOf } from '../terminal/patch.js';
import { ask, canAsk, choose, confirm } from '../terminal/prompt.js';
import { warn } from '../terminal/say.js';

export interface ShowOptions {
  patch?: boolean;
  yes?: boolean;
  json?: boolean;
  /** The caller shows the lines that matter itself. */
  isBrief?: boolean;
}

export const streamFor = ({ json }: ShowOptions): NodeJS.WriteStream => (json ? process.stderr : process.stdout);

/** Every line is marked, so that no text can pass for the lines around it. */
function showText(heading: string, text: Buffer, options: ShowOptions): void {
  const stream = streamFor(options);
  const lines = printableLines(text.toString()).split('\n');
  stream.write(
    `${paint('bold', printable(heading), stream)}\n${lines.map((line) => `  |${line && ` ${line}`}\n`).join('')}`,
  );
}

async function showChange(clone: Clone, change: TotalChange, options: ShowOptions): Promise<void> {
  const { description, files } = change;
  const stream = streamFor(options);
  showText('Description:', description, options);
  stream.write(`${paint('bold', `${plural(files.count, 'file')}:`, stream)}\n`);
  for (const file of files) stream.write(`  ${printable(fileLine(file))}\n`);
  const effect = await effectBetweenTrees(clone.repository, change.oldTree, change.newTree);
  for (const line of effectLines(effect)) stream.write(`${paint('yellow', printable(line), stream)}\n`);
  if (!options.patch) {
    if (canAsk() && !options.isBrief)
      stream.write(`${paint('dim', 'To read the contents first, add --patch.', stream)}\n`);
    return;
  }
  stream.write(`${paintPatch(await patchOf(clone, change), stream)}\n`);
}

const QUESTIONS: Required<Questions> = {
  chooseAccount: (choices) => choose('Sign as which account?', choices, ({ account }) => account),
  chooseKey: (keys) => choose('Which key will you sign with?', keys, ({ label }) => label),
  chooseThread: (names) => choose('Which thread?', names, (name) => name),
  nameAccount: (likely) => ask(`What is your account called? [${likely}]`),
  confirmVouching(explanation) {
    console.error(explanation);
    return confirm('Sign them as your own work?');
  },
  confirmPrePushHook: () =>
    confirm("Install a pre-push hook, which gives the remote's verdict before anything is sent?", true),
};

export const terminalQuestions = (): Questions => (canAsk() ? QUESTIONS : {});

export function terminalDialog(clone: Clone, options: ShowOptions): Dialog {
  return {
    ...terminalQuestions(),
    warn,
    hookOutput: process.stderr.fd,
    async show(subject) {
      if ('files' in subject) return showChange(clone, subject, options);
      showText(`Tag ${subject.name} of commit ${subject.commit} on ${subject.branch}:`, subject.description, options);
    },
    confirmApproving:
      options.yes || canAsk()
        ? async (signatory) => options.yes || confirm(`It needs your approval. Approve it as ${signerName(signatory)}?`)
        : undefined,
    // Away from a terminal, running the command was the yes.
    confirmSigning: async (act, signatory) =>
      options.yes || !canAsk() || confirm(`${act === 'sign' ? 'Sign' : 'Approve'} this as ${signerName(signatory)}?`),
  };
}
