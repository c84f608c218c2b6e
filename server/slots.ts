/** Lets a fixed number of jobs run at once. The others wait their turn, for a while. */
export class Slots {
  readonly #size: number;
  readonly #waitMs: number;
  readonly #busy: () => Error;
  readonly #queue = new Set<() => void>();
  #taken = 0;

  /** `busy` makes the error for a job that has waited in vain. */
  constructor(size: number, waitSeconds: number, busy: () => Error) {
    this.#size = size;
    this.#waitMs = waitSeconds * 1000;
    this.#busy = busy;
  }

  get taken(): number {
    return this.#taken;
  }

  get hasRoom(): boolean {
    return this.#taken < this.#size;
  }

  get waiting(): number {
    return this.#queue.size;
  }

  async run<Result>(job: () => Promise<Result>): Promise<Result> {
    if (this.#taken < this.#size) this.#taken++;
    else await this.#wait();
    try {
      return await job();
    } finally {
      const [next] = this.#queue;
      if (next) next();
      else this.#taken--;
    }
  }

  #wait(): Promise<void> {
    return new Promise((resolve, reject) => {
      const takeOver = (): void => {
        this.#queue.delete(takeOver);
        clearTimeout(timer);
        resolve();
      };
      const timer = setTimeout(() => {
        this.#queue.delete(takeOver);
        reject(this.#busy());
      }, this.#waitMs);
      this.#queue.add(takeOver);
    });
  }
}
