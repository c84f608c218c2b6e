// Plugins run on threads of their own: a server keeps answering meanwhile, and the stack has a size that we chose.

import { MessageChannel, Worker } from 'node:worker_threads';
import { DehubError } from '../errors.js';
import type { Call, FromWorker, Outcome, Question, Reply, WorkerSetup } from './box/messages.js';
import { PushBudget } from './push-budget.js';

export type Answerer = (question: Question) => Promise<Reply>;

const MOST_THREADS = 4;

// The meter allows 16,384 nested calls, so this is 4 KiB for each: several times the engine's largest frame.
const STACK_MIB = 64;

class Thread {
  readonly #channel = new MessageChannel();
  readonly #replied = new Int32Array(new SharedArrayBuffer(4));
  readonly #worker: Worker;
  #current?: { answer: Answerer; resolve(outcome: Outcome): void; reject(error: unknown): void };
  alive = true;

  constructor() {
    const workerData: WorkerSetup = { replies: this.#channel.port2, replied: this.#replied };
    this.#worker = new Worker(new URL('./box/worker.js', import.meta.url), {
      workerData,
      transferList: [workerData.replies],
      env: {},
      execArgv: [],
      resourceLimits: { stackSizeMb: STACK_MIB },
    });
    this.#worker.on('message', (message: FromWorker) => this.#receive(message).catch((error) => this.#end(error)));
    this.#worker.on('error', (error) => this.#end(error));
    this.#worker.on('exit', () => this.#end(new DehubError('internal-error', 'the thread that runs plugins ended')));
  }

  async run(call: Call, answer: Answerer): Promise<Outcome> {
    this.#worker.ref();
    try {
      return await new Promise<Outcome>((resolve, reject) => {
        this.#current = { answer, resolve, reject };
        this.#worker.postMessage(call);
      });
    } finally {
      this.#current = undefined;
      if (this.alive) this.#worker.unref();
    }
  }

  async #receive(message: FromWorker): Promise<void> {
    if ('outcome' in message) return this.#current?.resolve(message.outcome);
    this.#channel.port1.postMessage(await this.#current?.answer(message.question));
    Atomics.store(this.#replied, 0, 1);
    Atomics.notify(this.#replied, 0);
  }

  #end(error: unknown): void {
    this.alive = false;
    this.#current?.reject(error);
    void this.#worker.terminate();
  }
}

const idle: Thread[] = [];
const waiting: (() => void)[] = [];
let running = 0;

/** Rejects only for a fault of this machine or of `answer`, or for a push's budget. What the plugin does wrong is an outcome. */
export async function runInBox(call: Call, answer: Answerer): Promise<Outcome> {
  // Whether a module is loaded again depends on a cache, and a verdict must not.
  const budget = call.kind === 'load' ? undefined : PushBudget.current;
  if (running < MOST_THREADS) running++;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    budget?.requireSteps();
    const last = idle.pop();
    const thread = last?.alive ? last : new Thread();
    const outcome = await thread.run(call, answer);
    idle.push(thread);
    budget?.spend(outcome.steps);
    return outcome;
  } finally {
    const next = waiting.shift();
    if (next) next();
    else running--;
  }
}
