import { type ChildProcess, fork } from 'node:child_process';
import type { Logger } from 'pino';
import { Refused } from '../../lib/core/refusal.js';
import { plural } from '../../lib/core/text.js';
import { signalGroup } from '../run-git.js';
import { formatBytes } from '../setting-values.js';
import { SETTINGS, type Settings } from '../settings.js';
import { Slots } from '../slots.js';
import type { Tasks, WorkerMessage } from './serve.js';

interface Worker {
  child: ChildProcess;
  ended: Promise<void>;
  busy: boolean;
  /** The repositories whose policies and index it has in memory, the latest last. */
  served: string[];
  outOfMemory: boolean;
  retirement?: NodeJS.Timeout;
}

type ResultOf<Task> = Task extends (...args: never[]) => Promise<infer Result> ? Result : never;

const RETIRE_AFTER_MS = 5 * 60_000;
const REPOSITORIES_REMEMBERED = 32;

const overLimit = (cause: string, setting: { name: string }, instead = 'Push fewer commits at a time'): Refused =>
  new Refused({
    code: 'limit-exceeded',
    cause,
    remedy: `${instead}, or ask whoever runs the server to raise ${setting.name}.`,
  });

/**
 * Runs tasks in a few warm child processes. The server then answers while they work, their memory has a bound, and a
 * deadline can end one whatever it is doing.
 */
export class WorkerPool<Own extends Tasks> {
  readonly #program: URL;
  readonly slots: Slots;
  readonly #settings: Settings;
  readonly #log: Logger;
  readonly #workers = new Set<Worker>();
  #closed = false;

  /** `program` calls `serveTasks` with the tasks `Own`. */
  constructor(program: URL, settings: Settings, log: Logger) {
    this.#program = program;
    this.#settings = settings;
    this.#log = log;
    this.slots = new Slots(settings.maxVerifiers, settings.verifySeconds, () =>
      overLimit('The server is busy verifying other pushes.', SETTINGS.maxVerifiers, 'Try again in a while'),
    );
  }

  /** Starts one worker ahead of need, so that the next push does not wait for it. */
  warm(): void {
    if (this.#workers.size === 0 && !this.#closed) this.#start();
  }

  /** Rejects with `Refused` if the task throws, passes its deadline or loses its process. */
  run<Name extends keyof Own>(
    task: Name,
    input: Parameters<Own[Name]>[0],
    onProgress: (commits: number) => void = () => {},
  ): Promise<ResultOf<Own[Name]>> {
    return this.slots.run(async () => {
      if (this.#closed) throw new Error('the server is stopping');
      const worker = this.#take((input as { gitDir: string }).gitDir);
      try {
        return (await this.#ask(worker, { task, input }, onProgress)) as ResultOf<Own[Name]>;
      } finally {
        worker.busy = false;
        worker.retirement = setTimeout(() => this.#workers.size > 1 && this.#end(worker), RETIRE_AFTER_MS).unref();
        this.warm();
      }
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#workers].map((worker) => this.#end(worker)));
  }

  #take(gitDir: string): Worker {
    const idle = [...this.#workers].filter(({ busy }) => !busy);
    const worker = idle.find(({ served }) => served.includes(gitDir)) ?? idle[0] ?? this.#start();
    worker.busy = true;
    worker.served = [...worker.served.filter((dir) => dir !== gitDir), gitDir].slice(-REPOSITORIES_REMEMBERED);
    clearTimeout(worker.retirement);
    return worker;
  }

  #start(): Worker {
    const { DEHUB_ADMIN_TOKEN: _, ...env } = process.env;
    const child = fork(this.#program, {
      env,
      execArgv: [`--max-old-space-size=${Math.ceil(this.#settings.maxVerifierMemory / 2 ** 20)}`],
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      detached: true,
    });
    const ended = new Promise<void>((resolve) => child.on('close', () => resolve()));
    const worker: Worker = { child, ended, busy: false, served: [], outOfMemory: false };
    child.on('error', (err) => this.#log.error({ err }, 'a verifier failed'));
    child.on('exit', () => this.#end(worker));
    child.on('close', () => this.#workers.delete(worker));
    child.stderr?.setEncoding('utf8').on('data', (output: string) => {
      worker.outOfMemory ||= /out of memory|\bOOM\b/.test(output);
      this.#log.warn({ output }, 'a verifier wrote to its error output');
    });
    this.#workers.add(worker);
    return worker;
  }

  #end(worker: Worker): Promise<void> {
    if (this.#workers.delete(worker)) signalGroup(worker.child, 'SIGKILL');
    return worker.ended;
  }

  #ask(worker: Worker, job: object, onProgress: (commits: number) => void): Promise<unknown> {
    const { child } = worker;
    const { verifySeconds, maxVerifierMemory } = this.#settings;
    const { promise, finish } = settledOnce();
    const onMessage = (message: WorkerMessage): void => {
      if ('progress' in message) onProgress(message.progress);
      else finish('refusal' in message ? new Refused(message.refusal) : message);
    };
    const onClose = (): void => {
      const cause = `Verifying needed more than ${formatBytes(maxVerifierMemory)} of memory.`;
      finish(worker.outOfMemory ? overLimit(cause, SETTINGS.maxVerifierMemory) : new Error('the verifier was stopped'));
    };
    const deadline = setTimeout(() => {
      finish(overLimit(`Verifying took more than ${plural(verifySeconds, 'second')}.`, SETTINGS.verifySeconds));
      this.#end(worker);
    }, verifySeconds * 1000);
    child.on('message', onMessage).on('close', onClose).send(job);
    return promise.finally(() => {
      clearTimeout(deadline);
      child.off('message', onMessage).off('close', onClose);
    });
  }
}

function settledOnce(): { promise: Promise<unknown>; finish: (outcome: Error | { result: unknown }) => void } {
  let finish!: (outcome: Error | { result: unknown }) => void;
  const promise = new Promise((resolve, reject) => {
    finish = (outcome) => (outcome instanceof Error ? reject(outcome) : resolve(outcome.result));
  });
  return { promise, finish };
}
