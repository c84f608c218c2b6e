import { located, type Refusal } from '../../refusal.js';
import type { RefusedPush } from './push.js';

const MOST_REFUSALS = 20;

/** The faults of one push. It is refused whole for the first, and the others save its sender a try each. */
export class RefusedRefs {
  readonly #refusals: Refusal[] = [];
  readonly #refs = new Set<string>();
  readonly #unjudged = new Set<string>();

  has(ref: string): boolean {
    return this.#refs.has(ref);
  }

  /** Notes it if `judge` throws. A ref gets one refusal at most. */
  async judge(ref: string, judge: () => unknown): Promise<void> {
    if (this.has(ref)) return;
    if (this.#refusals.length >= MOST_REFUSALS) return void this.#unjudged.add(ref);
    try {
      await judge();
    } catch (error) {
      this.#refs.add(ref);
      this.#refusals.push(located(error, { ref }).refusal);
    }
  }

  /** For a fault after which nothing more can be judged. */
  stop(refusal: Refusal): RefusedPush {
    if (refusal.ref === undefined || !this.has(refusal.ref)) this.#refusals.push(refusal);
    return this.verdict ?? { accepted: false, refusal };
  }

  /** Undefined while nothing is refused. */
  get verdict(): RefusedPush | undefined {
    const [refusal, ...others] = this.#refusals;
    const unjudged = this.#unjudged.size;
    return (
      refusal && { accepted: false, refusal, ...(others.length > 0 && { others }), ...(unjudged > 0 && { unjudged }) }
    );
  }
}
