import { createContext, Script } from 'node:vm';

const call = new Script('work()');
const context = createContext({ work: undefined });

const PAGE_MS = 4000;
const PIECE_MS = 1500;

/**
 * The time that one page may spend on Markdown, highlighting and differences. Some inputs take their libraries far
 * too long, and a page is better plain than late.
 */
export class Allowance {
  #leftMs = PAGE_MS;

  /** Undefined if the work failed, or was cut off. `vm` is here for its timeout, which also stops a regular expression. */
  spend<Result>(work: () => Result): Result | undefined {
    if (this.#leftMs < 1) return undefined;
    const start = performance.now();
    context.work = work;
    try {
      return call.runInContext(context, { timeout: Math.ceil(Math.min(this.#leftMs, PIECE_MS)) });
    } catch {
      return undefined;
    } finally {
      context.work = undefined;
      this.#leftMs -= performance.now() - start;
    }
  }
}
