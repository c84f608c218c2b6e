import { randomInt } from 'node:crypto';
import { Command, InvalidArgumentError } from 'commander';
import { fuzz } from './harness.js';
import { TARGETS } from './targets.js';

function wholeNumber(text) {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('Give a whole number.');
  return Number(text);
}

const known = TARGETS.map(({ name }) => name);
const program = new Command('npm run fuzz --')
  .argument('[targets...]', `by default all of: ${known.join(', ')}`)
  .option('--runs <number>', 'cases for the cheapest targets; slower ones get fewer', wholeNumber, 20_000)
  .option('--seed <number>', 'by default a new one', wholeNumber)
  .option('--case <number>', 'run only this case', wholeNumber)
  .parse();
const { runs, seed = randomInt(2 ** 32), case: only } = program.opts();
const unknown = program.args.find((name) => !known.includes(name));
if (unknown) program.error(`There is no target "${unknown}". There are: ${known.join(', ')}.`);

console.log(`Seed ${seed}`);
for (const target of TARGETS.filter(({ name }) => program.args.length === 0 || program.args.includes(name))) {
  const [from, to] = only === undefined ? [0, Math.ceil(runs / target.cost)] : [only, only + 1];
  try {
    const outcomes = Object.entries(await fuzz(target, { seed, from, to })).sort();
    console.log(
      `${target.name}: ${to - from} cases (${outcomes.map(([name, count]) => `${count} ${name}`).join(', ')})`,
    );
  } catch (error) {
    console.error(`${target.name}: FAILED`, error);
    process.exitCode = 1;
  }
}
