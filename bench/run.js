// `npm run bench [PART…]`: prints medians and ratios as a Markdown table. Run it on a machine that does nothing else.
import { cpus } from 'node:os';
import { must } from '#support/run.js';
import { ms, row } from './measure.js';
import { reviews } from './reviews.js';
import * as serving from './serving.js';
import * as verifying from './verifying.js';

const { verifyMany, verifyFew, otherHistories, version1, scale, startup, million } = verifying;
const { pushOne, pushThousand, firstPush, cloneAdopted, largePushes, cloneHeavy } = serving;
const usual = {
  ...{ verifyMany, verifyFew, pushOne, pushThousand, firstPush, cloneAdopted },
  ...{ otherHistories, version1, scale, largePushes, cloneHeavy, reviews, startup },
};
/** `million` runs only when it is named. */
const parts = { ...usual, million };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(usual);
if (!chosen.every((name) => Object.hasOwn(parts, name))) {
  console.error(`The parts are: ${Object.keys(parts).join(', ')}.`);
  process.exit(2);
}

console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.version}, ${must('git', ['--version'])}\n`);
row('work', 'dehub', 'others in the same run', "dehub's time over theirs");
row(...Array(4).fill('---'));
for (const name of chosen) {
  const start = performance.now();
  await parts[name]();
  console.error(`(${name} took ${ms(performance.now() - start)})`);
}
