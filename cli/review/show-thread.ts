import type { Clone } from '../../lib/git/clone.js';
import { MAIN } from '../../lib/git/refs.js';
import { Refused } from '../../lib/refusal.js';
import { describeStale } from '../../lib/review/approvals.js';
import { readTimeline } from '../../lib/review/entries.js';
import { namesOf, signersOf } from '../../lib/review/people.js';
import { nextSteps, type Proposal, type Thread } from '../../lib/review/thread.js';
import { fileStatus } from '../../lib/review/total-change.js';
import { plural, printable, printableJson, printableLines, quoted, shortId } from '../../lib/text.js';
import { EXIT_USAGE, Failure } from '../failure.js';
import { paint } from '../terminal/colour.js';
import { verifiedProject, verifiedThreads } from './open-project.js';
import { entryLines, quotedLines, stateWord, threadData } from './print.js';

const MOST_FILES = 200;

function filesOf(proposal: Proposal | undefined, most: number): { path: string; status: string }[] {
  const files = [];
  for (const file of proposal?.files ?? []) {
    if (files.length === most) break;
    files.push({ path: file.path, status: fileStatus(file) });
  }
  return files;
}

function proposalLines(proposal: Proposal, forkPoint: string): string[] {
  const { files, description, descriptionSigned, approvals, stale } = proposal;
  const heading = `In all, it changes ${plural(files.count, 'file')} since ${shortId(forkPoint)}`;
  return [
    paint('bold', `${heading}, with this description${descriptionSigned ? '' : ', which nobody has signed'}:`),
    ...quotedLines(description.toString()),
    ...filesOf(proposal, MOST_FILES).map(({ path, status }) => `  ${status.padEnd(9)}${printable(path)}`),
    ...(files.count > MOST_FILES ? [`  and ${plural(files.count - MOST_FILES, 'more file')}`] : []),
    printable(`Approved by ${namesOf(signersOf(approvals))}.`),
    ...stale.slice(0, 20).map((one) => printable(`Stale: ${describeStale(one)}.`)),
    '',
  ];
}

/** The repository's own attributes and drivers must not decide what a reviewer gets to see. */
async function differenceOf({ repository }: Clone, { forkPoint, tip }: Thread): Promise<string> {
  const plain = ['--text', '--no-ext-diff', '--no-textconv', '--no-color', '--ignore-submodules=none'];
  const args = ['diff-tree', '-r', '-p', ...plain, forkPoint, tip];
  return printableLines((await repository.git(args)).toString());
}

function colourOf(line: string): string {
  if (/^(diff |--- |\+\+\+ )/.test(line)) return paint('bold', line);
  if (line.startsWith('@@')) return paint('cyan', line);
  if (line.startsWith('+')) return paint('green', line);
  return line.startsWith('-') ? paint('red', line) : line;
}

export async function showThread(
  clone: Clone,
  given: string | undefined,
  options: { diff?: boolean; json?: boolean },
): Promise<void> {
  const name = given ?? (await clone.currentBranch());
  if (name === undefined || name === MAIN) {
    throw new Failure(`Name a thread, which is any branch but ${MAIN}. \`dehub threads\` lists them.`, EXIT_USAGE);
  }
  const project = await verifiedProject(clone);
  const copies = await verifiedThreads(project, name);
  const found = copies.find(({ branch }) => branch.remote === undefined) ?? copies[0];
  if (!found) {
    throw new Failure(`There is no thread ${quoted(name)} here. Fetch it, or see \`dehub threads\`.`, EXIT_USAGE);
  }
  for (const other of copies.filter((copy) => copy !== found)) {
    console.error(printable(`warning: this is ${found.label}, and ${other.label} has diverged from it.`));
  }
  const { thread, refusal } = found;
  if (!thread) {
    if (options.json) console.log(printableJson(threadData(found)));
    throw new Refused(refusal);
  }
  const ids = thread.commits.map(({ id }) => id);
  const timeline = await readTimeline(project.view, thread, ids);
  const difference = options.diff ? await differenceOf(clone, thread) : undefined;
  if (options.json) {
    const files = filesOf(thread.proposal, Number.POSITIVE_INFINITY);
    return console.log(printableJson({ ...threadData(found), timeline, files, difference }));
  }
  const lines = [
    paint('bold', printable(thread.title)),
    printable(`Thread ${found.label}, with ${namesOf(thread.people)}`),
    '',
    ...timeline.flatMap((entry) => [...entryLines(entry), '']),
    ...(thread.proposal ? proposalLines(thread.proposal, thread.forkPoint) : []),
    ...(difference ? difference.split('\n').map(colourOf) : []),
    `State: ${stateWord(thread.state)}. ${printable(thread.summary)}`,
    ...nextSteps(thread).map(({ purpose, commands }) =>
      printable(`  ${`${purpose}:`.padEnd(9)}${commands.join(' && ')}`),
    ),
  ];
  console.log(lines.join('\n'));
}
