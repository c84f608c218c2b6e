// Checks the pattern matcher against a file of examples: [{ pattern, matches, misses } or { pattern, malformed }].
import { readFileSync } from 'node:fs';
import { compilePattern } from '#dist/lib/core/formats/config/pattern.js';
import { MalformedPattern } from '#dist/lib/core/formats/config/pattern-syntax.js';

function faultsOf({ pattern: source, matches = [], misses = [], malformed = false }) {
  let pattern;
  try {
    pattern = compilePattern(source);
  } catch (error) {
    if (!(error instanceof MalformedPattern)) throw error;
    return malformed ? [] : [error.message];
  }
  if (malformed) return ['should be malformed'];
  return [
    ...matches.filter((name) => !pattern.matches(name)).map((name) => `should match ${JSON.stringify(name)}`),
    ...misses.filter((name) => pattern.matches(name)).map((name) => `should miss ${JSON.stringify(name)}`),
  ];
}

const [file] = process.argv.slice(2);
if (!file) {
  console.error('usage: node scripts/check-patterns.js FILE');
  process.exit(2);
}
const examples = JSON.parse(readFileSync(file, 'utf8'));
let failed = 0;
for (const example of examples) {
  const faults = faultsOf(example);
  if (faults.length > 0) failed++;
  for (const fault of faults) console.log(`${JSON.stringify(example.pattern)} ${fault}`);
}
console.log(`${examples.length - failed} passed, ${failed} failed`);
process.exitCode = failed > 0 || examples.length === 0 ? 1 : 0;
