// A process that verifies for the server, one job at a time, and keeps its caches between jobs.
import { admitQuarantined } from '../../hooks/admit.js';
import { type Refusal, refusalOf } from '../../lib/core/refusal.js';
import type { PageRequest } from '../web/page-request.js';
import { oneReview, reviewList, touchedReviews } from './reviews.js';
import { commitVerdict } from './verdict.js';

// Only the workers that draw pages load Markdown and the highlighter.
const page = async (request: PageRequest) => (await import('../web/pages/answer.js')).answerPage(request);

/** What a worker can be asked. Input and result cross as JSON, and each input names the repository's `gitDir`. */
const TASKS = { admit: admitQuarantined, verdict: commitVerdict, page, reviewList, review: oneReview, touchedReviews };

export type TaskName = keyof typeof TASKS;
export type TaskInput<Name extends TaskName> = Parameters<(typeof TASKS)[Name]>[0];
export type TaskResult<Name extends TaskName> = Awaited<ReturnType<(typeof TASKS)[Name]>>;

export type WorkerMessage = { progress: number } | { result: unknown } | { refusal: Refusal };

const send = (message: WorkerMessage): void => void process.send?.(message);

process.on('message', async ({ task, input }: { task: TaskName; input: never }) => {
  try {
    send({ result: await TASKS[task](input, (progress) => send({ progress })) });
  } catch (error) {
    send({ refusal: refusalOf(error) });
  }
});

// The server has gone: end this process and the git processes that it started.
const leave = (): void => void process.kill(-process.pid, 'SIGKILL');
process.on('disconnect', leave);
if (!process.connected) leave();
// A service manager signals every process, but the server decides when a verification may stop.
process.on('SIGTERM', () => {});
