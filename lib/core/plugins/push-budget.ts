// What all the plugin calls of one push may use together. History has no such limit, so it is kept apart from the
// calls' arguments: only work that admission started finds a budget.
import { AsyncLocalStorage } from 'node:async_hooks';
import { type Refusal, Refused } from '../refusal.js';

/** Enough for 64 filters that each use all their steps, or for nearly 20,000 signature checks. */
const PUSH_STEPS = 10_000_000_000;

/** A whole history arrives at once when a project is moved. */
const TIMES_WHEN_MOVING = 100;

const current = new AsyncLocalStorage<PushBudget>();
let running = 0;

export class PushBudget {
  #steps: number;
  #spent = 0;
  #isOver = false;
  #isUsed = false;

  constructor(steps = PUSH_STEPS) {
    this.#steps = steps;
  }

  /** The budget of the push that is being judged, if one is. */
  static get current(): PushBudget | undefined {
    return current.getStore();
  }

  get isExceeded(): boolean {
    return this.#spent > this.#steps;
  }

  get refusal(): Refusal {
    return {
      code: 'limit-exceeded',
      cause: `Plugins need more than ${this.#steps.toLocaleString('en-US')} steps to judge this push, which is the most for one push.`,
      remedy: 'Push fewer refs, or older commits first (git push REMOTE COMMIT:refs/heads/BRANCH).',
    };
  }

  widenForMove(): void {
    this.#steps *= TIMES_WHEN_MOVING;
  }

  spend(steps: number): void {
    this.#spent += steps;
  }

  /** Also stops the calls that were queued ahead of their turn, once the push has its answer. */
  requireSteps(): void {
    this.#isUsed = true;
    if (this.isExceeded || this.#isOver) throw new Refused(this.refusal);
  }

  async during<Result>(work: () => Promise<Result>): Promise<Result> {
    running++;
    try {
      return await current.run(this, work);
    } finally {
      this.#isOver = true;
      // While it is on, every promise of the process costs a little more.
      if (--running === 0 && !this.#isUsed) current.disable();
    }
  }
}
