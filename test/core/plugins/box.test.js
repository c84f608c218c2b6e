import t from 'tap';
import { BUDGETS } from '#dist/lib/core/plugins/budgets.js';
import { runBody, runModule } from './box-fixture.js';

const valueIn = async (expression) => (await runBody(`return { matches: true, reason: String(${expression}) }`)).reason;

t.test('step counts and the depth of the stack are the same on every machine and Node version', async (t) => {
  // A change to these numbers can change old verdicts: see lib/core/plugins/budgets.ts.
  const work = `const words = commit.text.repeat(500).split(/\\s+/).sort();
    return new Set(words).size + Math.sin(1e9) + JSON.stringify(words).length > 0;`;
  t.same(await runBody(work), { yes: true, steps: 1_056_168 });
  t.match(await runBody('const f = () => f() + 1; f();'), { steps: 28_539 });
  t.equal(await valueIn('new Uint8Array(Float64Array.of(Math.sqrt(-1)).buffer).toHex()'), '000000000000f87f');
});

t.test('nothing of one call is left for the next, even after a crash or on another thread', async (t) => {
  const counter = `let calls = 0;
    export default () => ({ matches: true, reason: [++calls, globalThis.left, [].left, (globalThis.left = Array.prototype.left = 1)].join() })`;
  const first = await runModule(counter);
  t.equal(first.reason, '1,,,1');
  await runBody('globalThis.left = 2; const f = () => f() + 1; f();');
  for (const outcome of await Promise.all(Array.from({ length: 9 }, () => runModule(counter)))) t.same(outcome, first);
});

t.test('there is no process, module loader, network, clock or randomness', async (t) => {
  const names = 'process require fetch std os Date performance Intl setTimeout WeakRef crypto WebAssembly host';
  const present = `${JSON.stringify(names.split(' '))}.filter((name) => name in globalThis)`;
  t.equal(await valueIn(`[${present}.length, typeof Math.random]`), '0,undefined');
  t.equal(await valueIn('dehub.hash.constructor("return typeof process")()'), 'undefined');
  t.match(await runModule('import fs from "fs"; export default () => true'), { failure: /import a module/ });
});

t.test('only true, false or { matches, reason } is an answer', async (t) => {
  for (const value of ['1', '"yes"', 'undefined', 'null', '{}', '{ matches: 1 }', '{ matches: true, reason: 1 }']) {
    t.match(await runBody(`return ${value}`), { failure: /^returned .*, not true, false or/ }, value);
  }
  t.match(await runModule('export default async () => true'), { failure: /returned a promise/ });
  t.match(await runBody('\n\nthrow new Error("no")'), { failure: 'threw Error: no (line 3)' });
  t.match(await runBody('throw { toString() { throw 1 } }'), { failure: /cannot be shown/ });
  t.match(await runModule('await new Promise(() => {})'), { failure: /never happens/ });
  t.equal((await valueIn('"x".repeat(1e5)')).length, BUDGETS.reasonLength);
});

t.test('when the repository cannot be read, that is an error and not an answer, and later calls work', async (t) => {
  const broken = () => Promise.reject(new Error('the disk is gone'));
  await t.rejects(runBody('try { commit.files } catch {} return true', broken), /the disk is gone/);
  t.match(await runBody('return true'), { yes: true });
});
