// A target has a `name`, a `cost` (how many of the cheapest cases one of its own is worth), the `outcomes` that a
// sound run must meet, and `run(random, number)`, which tries one case, asserts, and gives the outcomes that it met.
import assert from 'node:assert/strict';
import { Refused } from '#dist/lib/core/refusal.js';
import { Random } from './random.js';
import { watch } from './watchdog.js';

/** The result, or undefined after a refusal with one of these codes. Any other exception is a finding. */
export async function unlessRefused(codes, attempt) {
  try {
    return await attempt();
  } catch (error) {
    if (error instanceof Refused && codes.includes(error.refusal.code)) return undefined;
    throw error;
  }
}

/** Some callers turn every exception into words. These are the words of a fault in the code. */
export function assertNoCrashIn(text) {
  assert.doesNotMatch(text, /Cannot (read|destructure) propert|is not (a function|iterable)|call stack|out of range/);
}

/** Runs the cases `from` to `to` - 1, and counts their outcomes. A failure says how to run its case again. */
export async function fuzz(target, { seed, from = 0, to }) {
  const outcomes = {};
  try {
    for (let number = from; number < to; number++) {
      const again = `npm run fuzz -- --seed ${seed} --case ${number} ${target.name}`;
      watch(again);
      try {
        for (const outcome of [await target.run(new Random(`${seed} ${target.name} ${number}`), number)].flat()) {
          outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
        }
      } catch (cause) {
        throw new Error(`${cause.message}\nRun it again: ${again}`, { cause });
      }
    }
  } finally {
    watch(undefined);
    await target.close?.();
  }
  return outcomes;
}
