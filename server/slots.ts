import PQueue from 'p-queue';

/** Lets a fixed number of jobs run at once. The others wait their turn, for a while. */
export class Slots {
  readonly #queue: PQueue;
  readonly #waitMs: number;
  readonly #busy: () => Error;

  /** `busy` makes the error for a job that has waited in vain. */
  constructor(size: number, waitSeconds: number, busy: () => Error) {
    this.#queue = new PQueue({ concurrency: size });
    this.#waitMs = waitSeconds * 1000;
    this.#busy = busy;
  }

  get taken(): number {
    return this.#queue.pending;
  }

  get hasRoom(): boolean {
    return this.#queue.pending < this.#queue.concurrency;
  }

  get waiting(): number {
    return this.#queue.size;
  }

  run<Result>(job: () => Promise<Result>): Promise<Result> {
    // The queue's own time limit is for a job that runs, and ours is for one that waits.
    const patience = new AbortController();
    const timer = setTimeout(() => patience.abort(this.#busy()), this.#waitMs);
    const start = (): Promise<Result> => {
      clearTimeout(timer);
      return job();
    };
    return this.#queue.add(start, { signal: patience.signal });
  }
}
