// Each of these plugins uses up a whole budget.
import t from 'tap';
import { runBody } from './box-fixture.js';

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
