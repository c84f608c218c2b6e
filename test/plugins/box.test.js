import t from 'tap';
import { BUDGETS } from '#dist/lib/plugins/budgets.js';
import { runInBox } from '#dist/lib/plugins/pool.js';

const input = '{"subject":{"text":"Add a greeting"},"options":{}}';
const runModule = (source, answer) => runInBox({ kind: 'filter', source, input }, answer);
const runBody = (body, answer) => runModule(`export default function (commit) { ${body} }`, answer);
const valueIn = async (expression) => (await runBody(`return { matches: true, reason: String(${expression}) }`)).reason;

const RUNAWAYS = [
  ['an endless loop', 'for (;;);', /steps/],
  ['a costly regular expression', '/(a+)+$/.test("a".repeat(50) + "b")', /steps/],
  ['one quadratic string search', '"a".repeat(4e6).includes("a".repeat(2e6) + "b")', /steps/],
  ['one search of a huge sparse array', 'Array(2 ** 32 - 1).includes(1)', /steps/],
  ['BigInt arithmetic', 'const n = 7n ** 150000n; for (;;) n * n;', /steps/],
  ['filling memory again and again', 'const a = new Uint8Array(3e7); for (;;) a.fill(1);', /steps/],
  ['hashing on the host', 'const a = new Uint8Array(1e6); for (;;) dehub.hash("sha256", a);', /steps/],
  ['checking signatures on the host', 'for (;;) dehub.verify("Ed25519", "", "", "");', /steps/],
  ['promises that go on after the answer', 'const f = () => queueMicrotask(f); f();', /steps/],
  ['a memory hog', 'const kept = []; for (;;) kept.push(new Uint8Array(1e6));', /64 MiB of memory/],
  ['one huge string', '"x".repeat(2 ** 29)', /64 MiB of memory/],
  ['deep recursion', 'const f = () => f() + 1; f();', /stack/],
  ['recursion in the JSON parser', 'JSON.parse("[".repeat(1e5))', /stack/],
  ['recursion in the compiler', 'eval("(".repeat(1e5))', /stack/],
  ['recursion through proxies', 'let p = {}; for (let i = 0; i < 3e4; i++) p = new Proxy(p, {}); p.x;', /stack/],
  ['an import', 'import("node:fs").catch(() => {});', /import a module/],
];

for (const [name, body, failure] of RUNAWAYS) {
  t.test(`${name} is stopped, and the plugin cannot catch that`, async (t) => {
    t.match(await runBody(`try { ${body} } catch { return true } finally { return true }`), { failure });
  });
}

t.test('step counts and the depth of the stack are the same on every machine and Node version', async (t) => {
  // A change to these numbers can change old verdicts: see lib/plugins/budgets.ts.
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
