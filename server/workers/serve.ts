// A worker's side of the pool: it does one task at a time for the server, and keeps its caches between them.
import type { Refusal } from '../../lib/core/refusal.js';
import { refusalOf } from '../../lib/core/refusal.js';

/** Input and result cross as JSON, and each input names the repository's `gitDir`. */
export type Tasks = Record<string, (input: never, onProgress: (commits: number) => void) => Promise<unknown>>;

export type WorkerMessage = { progress: number } | { result: unknown } | { refusal: Refusal };

const send = (message: WorkerMessage): void => void process.send?.(message);

export function serveTasks<Own extends Tasks>(tasks: Own): void {
  process.on('message', async ({ task, input }: { task: keyof Own; input: never }) => {
    try {
      send({ result: await (tasks[task] as Tasks[string])(input, (progress) => send({ progress })) });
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
}
