import fc from 'fast-check';
import t from 'tap';
import { compilePattern } from '#dist/lib/core/formats/config/pattern.js';

const EXAMPLES = [
  ['main', ['main'], ['Main', 'x/main', 'mainly']],
  ['*', ['a', '.hidden', 'line\nbreak'], ['a/b']],
  ['**', ['a', 'a/b/.c'], []],
  ['docs/**', ['docs/a', 'docs/a/b'], ['docs', 'docs2/a']],
  ['**.jpg', ['a.jpg', 'x/y/a.jpg'], ['a.jpg.exe']],
  ['**/Makefile', ['Makefile', 'a/b/Makefile'], ['myMakefile']],
  ['src/**/*.c', ['src/a.c', 'src/x/y/a.c'], ['srca.c', 'src/a.h']],
  ['a**/b', ['a/b', 'ax/y/b'], ['ab']],
  ['a*a', ['aa', 'aba'], ['a']],
  ['?', ['é', '🙂'], ['/', 'ab']],
  ['[a-c][^x]', ['by'], ['dy', 'bx', 'b/']],
  ['[!a-]', ['!', 'a', '-'], ['b']],
  ['{a,b/{c,d}}.md', ['a.md', 'b/d.md'], ['b.md']],
  ['{x,**}/y', ['y', 'x/y', 'p/q/y'], ['xy']],
  ['!(a|b)+},', ['!(a|b)+},'], ['a']],
  ['\\*\\[', ['*['], ['a[']],
];

t.test('patterns match whole names as the protocol says', async (t) => {
  for (const [source, matches, misses] of EXAMPLES) {
    const pattern = compilePattern(source);
    t.same([...matches, ...misses].filter(pattern.matches), matches, source);
  }
});

t.test('a malformed pattern says what is wrong with it', async (t) => {
  const faults = {
    '': /empty/,
    '[a': /never closed/,
    '{a,b': /never closed/,
    'a\\': /backslash/,
    '[z-a]': /backwards/,
    '[]': /empty/,
  };
  for (const [source, fault] of Object.entries(faults)) t.throws(() => compilePattern(source), fault, source);
});

t.test('each limit takes its last value and refuses the next', async (t) => {
  const limits = [
    ['🙂'.repeat(512), 'a'.repeat(513), /longer than 512/],
    ['*a*a*/*a*a*', '*a*a*a*', /more than 3/],
    ['{*.a,*.b,*.c,*.d}', '*a*{b,*c*}', /more than 3/],
    ['**a**a**a**', '**a**a**a**a**', /more than 4/],
    ['{a,b}'.repeat(8), `{${'{a,b}'.repeat(8)},c}`, /more than 256/],
  ];
  for (const [within, beyond, fault] of limits) {
    t.doesNotThrow(() => compilePattern(within));
    t.throws(() => compilePattern(beyond), fault);
  }
});

t.test('the worst pattern that the limits allow gets through the longest path', async (t) => {
  const pattern = compilePattern(`${'**a*a*a*a/'.repeat(4)}[b]`);
  const folders = `${'a'.repeat(200)}/`.repeat(20);
  t.notOk(pattern.matches(`${folders}c`));
  t.ok(pattern.matches(`${folders}b`));
});

t.test('the matcher and its short cuts agree with a regular expression', async (t) => {
  const PARTS = {
    a: 'a',
    b: 'b',
    '/': '/',
    '*': '[^/]*',
    '**': '.*',
    '?': '[^/]',
    '[^a]': '[^a/]',
    '{a,ab}': '(?:a|ab)',
  };
  const sources = fc
    .array(fc.constantFrom(...Object.keys(PARTS)), { minLength: 1, maxLength: 6 })
    .filter((parts) => !parts.some((part, at) => part[0] === '*' && parts[at + 1]?.[0] === '*'));
  const names = fc.array(fc.string({ unit: fc.constantFrom('a', 'b', '/'), minLength: 1, maxLength: 6 }), {
    minLength: 30,
    maxLength: 30,
  });
  let matched = 0;
  const agree = (parts, list) => {
    const plain = parts.map((part) => PARTS[part]).join('');
    const expected = new RegExp(`^${plain.replace(/(?<=^|\/)\.\*\//g, '(?:.*/)?')}$`);
    const pattern = compilePattern(parts.join(''));
    matched += list.filter(pattern.matches).length;
    return list.every((name) => pattern.matches(name) === expected.test(name));
  };
  fc.assert(fc.property(sources, names, agree), { seed: 1, numRuns: 2000 });
  t.ok(matched > 1000, 'and many of the names matched');
});
