// What plugins cost: the first call, each further call, and the time until a runaway is stopped.
import { readFileSync } from 'node:fs';
import { askFilter } from '#dist/lib/core/plugins/plugin.js';

const example = (name) => readFileSync(new URL(`../examples/plugins/${name}.js`, import.meta.url), 'utf8');
const runaway = (body) => `export default () => { ${body} }`;
const use = { path: 'plugin.js', line: 1, options: '{"prefix":"PROJ-"}' };

function change(count) {
  const file = (_, index) => ({ path: `src/some/folder/file-${index}.js`, oldMode: 0o100644, newMode: 0o100644 });
  return {
    branch: 'main',
    payloadType: 'change',
    text: 'fix(parser): accept CRLF\n\nSee PROJ-12.',
    signers: [],
    nonFastForward: false,
    files: Array.from({ length: count }, file),
    blobs: { size: async () => 1000 },
  };
}

async function measure(name, source, calls, act = change(3)) {
  const start = performance.now();
  let result;
  for (let call = 0; call < calls; call++) {
    result = await askFilter(use, source, act).then(
      ({ steps }) => `${steps.toLocaleString('en-US')} steps`,
      ({ refusal }) => refusal.cause.replace(/.*?\) /, ''),
    );
  }
  console.log(`${name.padEnd(32)} ${((performance.now() - start) / calls).toFixed(2).padStart(8)} ms  ${result}`);
}

await measure('first call', example('ticket'), 1);
for (const name of ['ticket', 'conventional-commits', 'large-files']) await measure(name, example(name), 2000);
await measure('large-files, 50,000 files', example('large-files'), 3, change(50_000));
await measure('endless loop', runaway('for (;;);'), 3);
await measure('costly regular expression', runaway('/(a+)+$/.test("a".repeat(50) + "b")'), 3);
await measure('memory hog', runaway('const kept = []; for (;;) kept.push({});'), 3);
await measure('deep recursion', runaway('const f = () => f() + 1; f();'), 3);
