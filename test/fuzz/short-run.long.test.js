import t from 'tap';
import { fuzz } from './harness.js';
import { TARGETS } from './targets.js';

const RUNS = 300;

for (const target of TARGETS) {
  t.test(`${target.name}: every generated case gets a sound verdict`, async (t) => {
    const outcomes = await fuzz(target, { seed: 1, to: Math.max(target.leastCases ?? 0, RUNS / target.cost) });
    t.hasProps(outcomes, target.outcomes, 'and the cases are varied enough to meet each outcome');
  });
}
