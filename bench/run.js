// `npm run bench [PART…]`: prints medians and ratios as a Markdown table. Run it on a machine that does nothing else.
import { cpus } from 'node:os';
import { must } from '#support/run.js';
import { histories } from './histories.js';
import { row } from './measure.js';
import * as serving from './serving.js';
import * as verifying from './verifying.js';

const { throughput, scale, startup } = verifying;
const { smallPushes, largePushes, firstPush, cloning } = serving;
const parts = { throughput, scale, smallPushes, largePushes, firstPush, cloning, startup };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
if (!chosen.every((name) => Object.hasOwn(parts, name))) {
  console.error(`The parts are: ${Object.keys(parts).join(', ')}.`);
  process.exit(2);
}

for (const generate of Object.values(histories)) await generate();
console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.version}, ${must('git', ['--version'])}\n`);
row('work', 'dehub', 'baseline in the same run', 'ratio', 'target');
row(...Array(5).fill('---'));
for (const name of chosen) await parts[name]();
