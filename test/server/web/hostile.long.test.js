import t from 'tap';
import { Allowance } from '#dist/server/web/text/allowance.js';
import { markdownMarkup } from '#dist/server/web/text/markdown.js';
import { must } from '#support/run.js';
import { startServer } from '#support/server.js';
import { alice, newProject } from '../../client/threads/fixture.js';
import { host, read } from './fixture.js';

const MARKUP = '<img src=x onerror=alert(1)>';
const numbered = (count, word) => Array.from({ length: count }, (_, at) => `${word} ${at}\n`).join('');
const huge = Buffer.alloc(3 * 1024 * 1024, 'huge\n');
const { project, prime } = newProject({
  [`${MARKUP}.txt`]: MARKUP,
  'page.html': '<script>alert(1)</script>',
  'picture.svg': '<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>',
  'trojan.js': 'if (admin) { /* \u202e } \u2066 */ \x1b[2J\n',
  'gpj.\u202eexe\n#?': 'odd name',
  'binary.dat': Buffer.from([1, 0, 2, 255]),
  'latin.txt': Buffer.from('caf\xe9\n', 'latin1'),
  'wide.txt': Buffer.from('\ufeffwide text\r\n', 'utf16le'),
  'huge.txt': huge,
  'long.txt': numbered(12_000, 'line'),
  '.gitattributes': '* -diff\n',
  link: { mode: '120000', content: '/etc/passwd' },
  module: { mode: '160000', id: '1'.repeat(40) },
});
const entry = (name, id) => Buffer.concat([Buffer.from(`100644 ${name}\0`, 'latin1'), Buffer.from(id, 'hex')]);
const blob = project.write('blob', 'bytes\n');
const many = Array.from({ length: 120 }, (_, at) => entry(`f${`${at}`.padStart(3, '0')}`, blob));
function withFolder(id) {
  const listing = `${project.git('ls-tree', prime)}\n040000 tree ${id}\tmore\n`;
  return must('git', ['mktree', '--missing'], { cwd: project.dir, input: listing });
}
const tree = withFolder(project.write('tree', Buffer.concat([entry('caf\xe9', blob), ...many])));
const wide = project.change(prime, { tree, by: [alice] });
const files = {
  'long.txt': numbered(12_000, 'other'),
  'new.txt': numbered(6000, 'new'),
  'a.txt': 'a\r\n',
  'huge.txt': null,
};
const long = project.change(prime, { files, by: [alice] });
const server = await startServer(t);
await host(server, 'odd', project, {
  main: prime,
  wide,
  long,
  '<i>"x"</i>': project.comment(prime, { comment: MARKUP, by: [alice] }),
});
const page = (path) => read(server, `/odd${path}`);
const markdown = (text) =>
  markdownMarkup(text, { folder: '', address: (kind, path) => `/${kind}/${path}` }, new Allowance());

t.test('markup in a file, its name, a comment and a branch name stays text on every page', async (t) => {
  const branch = `${encodeURIComponent('<i>"x"<')}/i%3E`;
  const paths = [
    ...['tree', '-/blame', '-/history'].map((kind) => `/${kind}/main/${encodeURIComponent(MARKUP)}.txt`),
    `/-/search?q=${encodeURIComponent(MARKUP)}&ref=${branch}`,
    `/-/compare/main...${branch}`,
    `/-/compare/${encodeURIComponent(MARKUP)}`,
    '/-/branches',
    `/commit/${prime}?layout=split`,
  ];
  for (const path of ['', ...paths, '/threads', `/threads/${branch}`]) {
    const { html, text, headers } = await page(path);
    t.match(text, MARKUP, path);
    t.notMatch(html, /<(img src=x|script|i>)/);
    t.match(headers.get('content-security-policy'), /^default-src 'none';(?!.*(script|unsafe))/);
  }
});

t.test('Markdown carries no raw HTML, no link that runs, and no image from another host', async (t) => {
  const links = [
    'javascript:alert(1)',
    'JaVaScRiPt:alert(1)',
    'javascript&#58;alert(1)',
    'data:image/png;base64,AA',
    'vbscript:x',
  ];
  for (const link of links) t.notMatch(markdown(`[a](${link}) ![b](${link}) <${link}>`), /<a|<img/, link);
  t.match(
    markdown(`- [ ] ${MARKUP}\n- [x] *done*\n- \\[ ] escaped\n- [x]not\n\n[ ] no item`),
    /"To do"> &lt;img.*checked> <em>done.*<li>\[ \] escaped.*<li>\[x\]not.*<p>\[ \] no item/s,
  );
  t.notMatch(markdown(`${MARKUP}\n\n\`\`\`"><b>\n</code><b>\n\`\`\``), /<img|<b>/);
  t.equal(
    markdown('![<b>](https://example.org/t.png)'),
    '<p><a href="https://example.org/t.png" rel="nofollow noreferrer ugc">&lt;b&gt;</a></p>\n',
  );
});

t.test('work that never ends is cut off, and Markdown that swells is shown as written', async (t) => {
  t.equal(
    new Allowance().spend(() => /^(a+)+$/.test(`${'a'.repeat(60)}!`)),
    undefined,
  );
  t.match(
    markdown(`[r]: https://example.org/${'x'.repeat(2000)}\n\n${'[r] '.repeat(500)}`),
    /^<pre class="as-written">/,
  );
});

t.test('no raw file can run as a page', async (t) => {
  const served = async (name) => {
    const { headers } = await page(`/raw/main/${name}`);
    t.match(headers.get('content-security-policy'), /default-src 'none'.*sandbox$/);
    t.equal(headers.get('x-content-type-options'), 'nosniff');
    return [headers.get('content-type'), headers.get('content-disposition').split(';')[0]];
  };
  t.same(await served('page.html'), ['text/plain; charset=utf-8', 'inline']);
  t.same(await served('picture.svg'), ['image/svg+xml', 'attachment']);
  t.same(await served('binary.dat'), ['application/octet-stream', 'attachment']);
});

t.test('control and reordering characters are spelled out, in source and in names', async (t) => {
  t.match((await page('/tree/main/trojan.js')).html, /class="unseen">\\u202e<.*"unseen">\\u2066<.*"unseen">\\x1b</);
  const { text, links } = await page('');
  t.match(text, 'gpj.\\u202eexe\\n#?');
  t.match(
    (
      await read(
        server,
        links.find((link) => link.includes('gpj')),
      )
    ).text,
    'odd name',
  );
  t.notMatch((await page(`/commit/${prime}`)).html, /[\u202e\u2066]/);
});

t.test('binary, huge, long and non-UTF-8 files, links and submodules each get a page', async (t) => {
  const expected = {
    'binary.dat': /is not text/,
    'huge.txt': /3\.0 MiB.*too large to show/,
    'long.txt': /line 9999 These are the first 10,000 lines/,
    'latin.txt': /not UTF-8.*café/,
    'wide.txt': /UTF-16.*wide text/,
    link: /a symbolic link.* \/etc\/passwd /,
    module: /A submodule/,
  };
  for (const [name, words] of Object.entries(expected)) t.match((await page(`/tree/main/${name}`)).text, words, name);
  const named = (await page('/tree/wide/more')).links.find((link) => link.includes('?bytes='));
  t.match((await read(server, named)).text, /more \/ caf\ufffd.* bytes /);
  t.match((await read(server, named.replace('tree', '-/blame'))).text, / alice .* 1 bytes /);
  t.match((await page('/-/blame/main/long.txt')).text, expected['long.txt']);
  t.match((await page('/-/blame/main/huge.txt')).text, 'too large to show');
  t.match((await page('/-/search?q=huge')).text, /huge\.txt Its bytes match/);
  t.match((await page('/-/search?q=line')).text, 'line 9 And 11,990 more lines');
});

t.test('a huge raw file arrives whole, and a reader who leaves early frees its git process', async (t) => {
  const small = await startServer(t, { data: server.data, env: { DEHUB_MAX_GIT_PROCESSES: '1' } });
  await (await small.fetch('/odd/raw/main/huge.txt')).body.cancel();
  await (await small.fetch('/odd/-/archive/main.zip')).body.cancel();
  t.equal((await small.fetch('/odd/raw/main/huge.txt', { method: 'HEAD' })).status, 200);
  t.ok(huge.equals(Buffer.from(await (await small.fetch('/odd/raw/main/huge.txt')).arrayBuffer())));
});

t.test('a difference says what it leaves out, and attributes hide nothing', async (t) => {
  const { text, links } = await page('/threads/long?view=files');
  t.match(
    text,
    /a\.txt.*a\\x0d.*huge\.txt.*Too large to compare.*long\.txt.*too long to show.*new\.txt.*too long to show/s,
  );
  t.match(
    (
      await read(
        server,
        links.find((link) => link.endsWith('file=4')),
      )
    ).text,
    'new 5999',
  );
  const first = await page(`/commit/${wide}`);
  t.match(first.text, 'shows 100 of the 121 changed files');
  t.match(
    (
      await read(
        server,
        first.links.find((link) => link.includes('from=')),
      )
    ).text,
    'more/f119',
  );
});
