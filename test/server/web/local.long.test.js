// `dehub web` over plain HTTP. local-browser.js uses it as people do.
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { text as textOf } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import t from 'tap';
import { deskOf, projectOf } from '#support/authors.js';
import { sshPerson } from '#support/people.js';
import { scratch } from '#support/run.js';
import { read } from './fixture.js';
import { enter, fakeBrowser, slowKey, startWeb, twoPeople } from './local-fixture.js';

const { server, alice, bob } = await twoPeople(t);

const FILES = {
  'page.html': '<script>alert(1)</script>',
  'picture.svg': '<svg xmlns="http://www.w3.org/2000/svg"><script>alert(2)</script></svg>',
  'notes.md': '<script>alert(3)</script> <form action="x"><button>Press</button></form> [x](javascript:alert(4))',
  'data.bin': Buffer.from([0, 1, 2, 255]),
};
await alice.start('files', FILES, 'Add some files');
await alice.ok('propose');
const REVIEW = '/-/reviews/1';
const CHANGE = `${REVIEW}?view=files`;
const temporary = scratch('tmp');
const bobsWeb = await startWeb(t, bob, [CHANGE, '--no-open'], { TMPDIR: temporary });
const web = await enter(bobsWeb);
const hosted = () => bob.git('--git-dir', server.gitDir('app'), 'for-each-ref');

t.test('only the printed secret gives the cookie, and only the cookie opens a page', async (t) => {
  t.equal(bobsWeb.address.hostname, '127.0.0.1');
  t.match(web.entered.headers.get('set-cookie'), `Path=${web.base}; HttpOnly`);
  const { token } = await web.form(REVIEW, 'comment');
  for (const path of ['/', '/?secret=', '/?secret=guessed', `/?secret=${token}`, '/app', `${web.base}/app`]) {
    const answer = await fetch(web.origin + path, { redirect: 'manual' });
    const told = JSON.stringify([...answer.headers]) + (await answer.text());
    t.ok(answer.status >= 403 && !/set-cookie|token/.test(told) && !told.includes(web.base), path);
  }
  for (const cookie of ['', 'dehub-web=guessed', `dehub-web=${bobsWeb.address.searchParams.get('secret')}`])
    for (const path of [REVIEW, '/raw/main/app.js', '/-/archive/main.zip', `${web.base}/-/actions/1`])
      t.equal((await web.get(path, { headers: { cookie } })).status, 403);
});

t.test("the server's page names the command that opens it here", async (t) => {
  const { text } = await read(server, `/app${CHANGE}`, { password: server.token });
  t.match(text, `dehub web '${CHANGE}'`);
  t.equal(web.first, `${web.base}/app${CHANGE}`);
});

t.test('another Host, another Origin, a missing token and a GET change nothing', async (t) => {
  const before = hosted();
  const form = { ...(await web.form(REVIEW, 'comment')), text: 'Not mine' };
  const { port } = bobsWeb.address;
  for (const path of [`/${bobsWeb.address.search}`, web.first]) {
    const headers = { host: `rebound.example:${port}`, cookie: web.cookie };
    const [answer] = await once(request(web.origin + path, { headers, agent: false }).end(), 'response');
    t.same([answer.statusCode, await textOf(answer)], [403, 'dehub: Use the address that `dehub web` printed.\n']);
  }
  for (const headers of [{}, { origin: 'null' }, { origin: server.url }, { origin: web.origin, cookie: '' }])
    t.equal((await web.send(form, { headers })).status, 403);
  t.equal((await web.get(REVIEW, { headers: { origin: server.url } })).status, 403);
  for (const token of ['', 'guessed', web.cookie.split('=')[1]])
    t.equal((await web.send({ ...form, token })).status, 403);
  t.equal((await web.get(`${web.base}/-/actions?${new URLSearchParams(form)}`)).status, 404);
  t.equal((await web.get(`${REVIEW}?${new URLSearchParams(form)}`)).status, 200);
  t.equal((await web.send({ ...form, action: 'constructor' })).status, 400);
  t.equal(hosted(), before);
});

t.test('no page can be framed or run a script, and no file becomes a page', async (t) => {
  for (const path of [
    '',
    CHANGE,
    '/tree/files/notes.md',
    '/tree/files/page.html',
    '/tree/files/picture.svg',
    '/tree/no',
  ]) {
    const { headers, html } = await web.get(path);
    t.match(headers.get('content-security-policy'), /^default-src 'none';.*frame-ancestors 'none'/);
    t.equal(headers.get('x-frame-options'), 'DENY');
    t.notMatch(html, /<script>alert|<button>Press|href="javascript/);
  }
  const sent = async (path) => {
    const { headers } = await web.get(path);
    t.equal(headers.get('x-content-type-options'), 'nosniff');
    if (path.startsWith('/raw')) t.match(headers.get('content-security-policy'), /sandbox$/);
    return ['content-type', 'content-disposition'].map((name) => headers.get(name).split(';')[0]).join(' ');
  };
  t.equal(await sent('/raw/files/page.html'), 'text/plain inline');
  t.equal(await sent('/raw/files/picture.svg'), 'image/svg+xml attachment');
  t.equal(await sent('/-/archive/files.zip'), 'application/zip attachment');
  const archive = await fetch(`${web.origin}${web.base}/app/-/archive/files.tar.gz`, {
    headers: { cookie: web.cookie },
  });
  t.match(`${gunzipSync(await archive.arrayBuffer())}`, /app-files\/page\.html\0.*<script>alert\(1\)/s);
});

t.test('an approval signs what its page showed, or nothing', async (t) => {
  t.notMatch((await web.get(REVIEW)).html, 'value="approve"', 'a page without the change cannot approve');
  t.match(
    (await web.get(CHANGE)).text,
    /does not show the whole change: some files are not text[^.]*\. Your[^.]*\. Approve/,
  );
  t.match((await web.get(`${CHANGE}&file=2`)).text, 'whole change: it has 1 of the 4 files');
  const shown = { ...(await web.form(CHANGE, 'approve-and-land')), text: 'Fine <by> me' };
  t.equal(shown.fingerprint, (await bob.review(1)).fingerprint);
  const before = hosted();
  for (const name of ['fingerprint', 'commit', 'opening'])
    t.match((await web.submit({ ...shown, [name]: '' })).text, 'Nothing was signed');
  t.match((await web.submit({ ...shown, action: 'land' })).text, 'needs your approval too');
  t.equal(hosted(), before);
  alice.save({ 'page.html': 'Something else' }, '--amend', '--no-edit');
  await alice.ok('propose');
  const amended = hosted();
  for (const action of ['approve', 'approve-and-land'])
    t.match((await web.submit({ ...shown, action })).text, /#1 has changed[\s\S]*Fine <by> me/);
  t.equal(hosted(), amended);
  t.match((await web.get(CHANGE)).text, 'Something else', 'the failure has fetched the new version');
});

t.test('a proposal signs what its page showed, or nothing', async (t) => {
  t.match((await web.get('/-/propose')).text, 'changes nothing for main');
  await bob.start('mine', { 'mine.txt': 'one\n' }, `Add mine\n\n${'More.\n'.repeat(8)}The end.`);
  t.match((await web.get('/-/propose')).html, /rows="12"[^<]*The end/, 'all of the description is in sight');
  const [form, before] = [{ ...(await web.form('/-/propose', 'propose')), text: 'Add mine' }, hosted()];
  bob.save({ 'mine.txt': 'two\n' }, '--amend', '--no-edit');
  t.match((await web.submit(form)).text, 'has changed since it was shown');
  bob.save({ 'mine.txt': 'three\n' }, '--amend', '--no-edit', '--no-gpg-sign');
  t.match(await web.get('/-/propose'), { status: 409 });
  t.equal(hosted(), before);
});

t.test('an issue is opened, closed and reopened, and a slow key holds up every other action', async (t) => {
  t.match((await web.press('/-/reviews', 'issue', { text: 'Slow\r\n\r\nAt the start' })).text, 'Your issue is open');
  t.match((await web.press('/-/reviews/2', 'close', { text: 'Mended' })).text, /You closed it[\s\S]*Mended/);
  t.match((await web.press('/-/reviews/2', 'reopen')).text, 'You reopened it');
  const touch = slowKey(bob);
  const form = { ...(await web.form('/-/reviews/2', 'comment')), text: 'Said once' };
  const [first, again] = await Promise.all([web.start(form), web.start(form)]);
  t.equal(again, first);
  t.match((await web.get(first)).text, 'Touch it if it is a hardware key');
  t.match((await web.submit({ ...form, text: 'Too soon' })).text, /Another action is still running[\s\S]*Too soon/);
  touch();
  const { text } = await web.outcome(first);
  t.same([text.split('Said once').length, text.includes('Too soon')], [2, false]);
  t.match(await alice.ok('threads', 'show', '2'), /At the start\n[\s\S]*Said once/);
});

t.test('a release shows its signed text as it is, and lands as a tag', async (t) => {
  await alice.ok('propose', '--tag', 'v1', '-m', 'First [release](https://example.org/hidden)');
  await web.press('', 'fetch');
  t.match((await web.get('/-/reviews/3')).text, /What is signed The tag v1, at \w+ of main\s+First \[release\]\(https/);
  t.match((await web.press('/-/reviews/3', 'approve', { action: 'approve-and-land' })).text, 'You landed it as v1');
  t.match(hosted(), 'refs/tags/v1');
});

t.test('offline it says so, keeps the text, and shows no ref that does not verify', async (t) => {
  const form = { ...(await web.form(REVIEW, 'comment')), text: 'Do not lose this' };
  await server.stop();
  const forged = bob.git('commit-tree', '--no-gpg-sign', '-p', 'origin/main', '-m', 'Forged', 'mine^{tree}');
  for (const ref of ['refs/remotes/origin/forged', 'refs/dehub/remotes/origin/reviews/9', 'refs/tags/forged-tag'])
    bob.git('update-ref', ref, forged);
  t.match((await web.submit(form)).text, /did not go through[\s\S]*Do not lose this[\s\S]*Try again/);
  const { text, links } = await web.get('/-/branches');
  t.match(text, /You are offline[\s\S]*Left out, because it does not verify: [^.]*forged/);
  t.notMatch(links.join(), /forged|mine|reviews\/9/);
  for (const path of ['/tree/forged', '/tree/forged-tag', '/tree/mine', `/commit/${forged}`, '/-/reviews/9'])
    t.equal((await web.get(path)).status, 404, path);
  t.equal((await web.get('/tree/files')).status, 200);
  await bobsWeb.stop();
  t.same(readdirSync(temporary), [], 'Ctrl-C leaves nothing behind');
  bob.git('update-ref', 'refs/remotes/origin/main', forged);
  t.match(await bob.dehub('web', '--no-open'), { status: 1, stdout: /^$/, stderr: 'refused' });
});

t.test('a version 1 project is only read, and the browser is given no secret as an argument', async (t) => {
  const carol = sshPerson('carol');
  const { dir, env } = deskOf(carol, projectOf([carol]));
  const browser = fakeBrowser();
  const started = await startWeb(t, { cwd: dir, env }, ['policy'], browser.env);
  const argument = await browser.argument();
  t.notMatch(argument, started.address.searchParams.get('secret'));
  t.match(readFileSync(fileURLToPath(argument), 'utf8'), started.address.href);
  const old = await enter(started);
  t.match((await old.get(old.first)).text, /Only reading[\s\S]*Policy[\s\S]*carol/);
  t.match((await old.press('', 'fetch', { action: 'issue', text: 'Hello' })).text, 'version 2');
});
