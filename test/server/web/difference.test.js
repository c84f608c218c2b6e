// The view of a difference, drawn in this process.
import fc from 'fast-check';
import t from 'tap';
import { diffTrees } from '#dist/lib/core/store/difference.js';
import { Repository } from '#dist/lib/core/store/repository.js';
import { Links } from '#dist/server/web/links.js';
import { differenceOf, lineAnchor } from '#dist/server/web/pages/difference.js';
import { Allowance } from '#dist/server/web/text/allowance.js';
import { fold } from '#dist/server/web/text/patch.js';
import { pairUp } from '#dist/server/web/text/patch-markup.js';
import { toMarkup } from '#dist/server/web/views/layout.js';
import { Project } from '#support/project.js';
import { partsOf } from './fixture.js';

const source = (last) =>
  `/*\n${Array.from({ length: 60 }, (_, at) => `row ${at + 2}\n`).join('')}${last}\n*/\nconst a = '<${last}>';`;
const project = new Project();
const before = project.tree(undefined, { 'a.js': source('the old & word'), data: Buffer.of(0), run: 'x\n' });
const after = project.tree(undefined, {
  'a.js': `${source('the new & word')}\n`,
  data: Buffer.of(0, 1),
  run: { mode: '100755', content: 'x\n' },
});
const repository = new Repository(project.dir);
t.teardown(() => repository.close());
const files = await diffTrees(repository, before, after);

async function draw(address, more, allowance = new Allowance()) {
  const query = Object.fromEntries(new URL(address, 'http://localhost').searchParams);
  const page = { repository, allowance, links: new Links('', 'r'), request: { query } };
  return partsOf(toMarkup(await differenceOf(page, { files, before: 'b', after: 'a', address: '/d', ...more })));
}

t.test('lines have their colours and their changed words marked, and other changes are told', async (t) => {
  const { html, text } = await draw('/d');
  t.match(html, '<span class="hljs-comment">the <mark>old</mark> &amp; word</span>', 'a comment that began far above');
  t.match(html, '<span class="hljs-string">&#x27;&lt;the <mark>new</mark> &amp; word&gt;&#x27;</span>');
  t.match(text, /word>&#x27;;no line feed at the end.*data.*Not text: 1 byte before.*run.*is now executable/);
});

t.test('links widen the context, and keep the layout', async (t) => {
  const narrow = await draw('/d?layout=split');
  t.match(narrow.text, /58 unchanged lines.* 59 row 59 59 row 59 .* 62 − the old & word 62 \+ the new & word/);
  const [more, all] = narrow.links.filter((link) => link.includes('layout=split&widen=1'));
  t.match((await draw(more)).text, /38 unchanged lines.* 39 row 39 39 row 39 /);
  t.notMatch((await draw(all)).text, 'unchanged');
});

t.test('notes stand under their lines, even folded ones, and none of a shown file is lost', async (t) => {
  const notes = [
    { path: 'a.js', side: 'new', line: 10, content: 'FAR' },
    { path: 'a.js', side: 'old', line: 62, content: 'OLD' },
    { path: 'a.js', side: 'new', line: 999, content: 'BEYOND' },
    { path: 'data', side: 'new', line: 1, content: 'BINARY' },
  ];
  const commentLink = ({ side, line }, here) => `${here}&on=${side}${line}`;
  for (const address of ['/d?file=1', '/d?layout=split']) {
    const { text, html, links } = await draw(address, { notes, commentLink });
    t.match(text, /row 10 FAR 11 .* word OLD .* new line 999, which is not shown: BEYOND/);
    t.same(text.match(/FAR|OLD|BEYOND/g), ['FAR', 'OLD', 'BEYOND']);
    t.ok(links.includes(`${address}&on=old62`) && links.includes(`${address}&on=new10`));
    t.match(html, `id="${lineAnchor(notes[1])}">62<`);
  }
  t.match((await draw('/d', { notes })).text, /Not text.*BINARY/);
});

t.test('without time for colours, every changed line is still there', async (t) => {
  let pieces = 1;
  const { html, text } = await draw('/d?file=1', {}, { spend: (work) => (pieces-- > 0 ? work() : undefined) });
  t.notMatch(html, /hljs|<mark/);
  t.match(text, /− the old & word.*\+ the new & word/);
});

t.test('folding and pairing lose no line, and fold only unchanged ones', async (t) => {
  const kinds = fc.array(fc.constantFrom('same', 'same', 'same', 'same', 'added', 'removed'), { size: 'medium' });
  const holds = (drawn, context) => {
    const lines = drawn.map((kind, at) => ({ kind, at, old: kind !== 'added', new: kind !== 'removed' }));
    const rows = fold(lines, context, () => false);
    const unfolded = rows.flatMap((row) => (row.kind === 'gap' ? Array(row.count).fill(undefined) : row));
    const isNear = (at) => lines.some((line) => line.kind !== 'same' && Math.abs(line.at - at) <= context);
    const sameSide = (side) =>
      `${pairUp(rows).flatMap((pair) => pair[side]?.at ?? [])}` ===
      `${rows.flatMap((row) => (row[side] ? row.at : []))}`;
    return (
      unfolded.length === lines.length &&
      unfolded.every((line, at) => (line ? line.at === at : !isNear(at))) &&
      ['old', 'new'].every(sameSide)
    );
  };
  t.doesNotThrow(() => fc.assert(fc.property(kinds, fc.nat(4), holds), { seed: 1, numRuns: 200 }));
});
