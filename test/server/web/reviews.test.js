// Reviews as the pages, the API and a webhook show them.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import t from 'tap';
import { withRepository } from '#dist/lib/core/store/repository.js';
import { ProjectView } from '#dist/lib/view/verdicts/project-view.js';
import { Links } from '#dist/server/web/links.js';
import { reviewPage } from '#dist/server/web/pages/review.js';
import { Allowance } from '#dist/server/web/text/allowance.js';
import { startServer, until } from '#support/server.js';
import { filesIn } from '#support/wire.js';
import { mustPush, newProject } from '../fixture.js';
import { host, partsOf, read } from './fixture.js';
import { hostReviews, MARKUP, reviewedProject } from './reviews-fixture.js';

const server = await startServer(t);
const fixture = await reviewedProject();
const { project, refs, landing, why } = fixture;
await hostReviews(server, 'app', fixture);
const page = (path) => read(server, `/app/-/reviews${path}`);
const textOf = async (path) => (await page(path)).text;
const api = (path) => server.api('GET', `/repos/app/-/reviews${path}`, undefined, null);

const bodies = [];
const receiver = createServer(async (request, response) => response.end(`${bodies.push(await json(request))}`));
await once(receiver.listen(0, '127.0.0.1'), 'listening');
t.teardown(() => receiver.close());
const watch = (name) =>
  server.api('POST', `/repos/${name}/webhooks`, { url: `http://127.0.0.1:${receiver.address().port}/` });
async function bodyOfPush(from, name, pushed) {
  await mustPush(from, server.remote(name), pushed);
  await until(() => bodies.length > 0);
  return bodies.pop();
}

t.test('the list has the open reviews, and the threads that have none', async (t) => {
  const { text } = await page('');
  t.match(text, /Open \(7\) Closed \(1\).* #7, issue by bob 120 comments .* #6, .* ready .* #4, release by alice v1/);
  t.match(
    text,
    /#2, .* draft .* #1, .* limits 6 comments 2 Mar 2026, \d\d:\d\d UTC waits for bob carol changes requested/,
  );
  t.match(text, /#1, .* Say goodbye A branch with /);
  t.same((await textOf('?state=closed')).match(/#\d/g), ['#3']);
  t.same((await textOf('?kind=proposal&before=6')).match(/#\d/g), ['#5', '#2', '#1']);
  t.match((await read(server, '/app/tags')).html, 'Reviews<span class="count">7</span>');
  t.equal(
    (await read(server, '/app/threads')).text.match(/Open .* Say goodbye/)[0],
    text.match(/Open .* Say goodbye/)[0],
  );
  const branches = (await read(server, '/app/-/branches')).text;
  t.same(
    [branches.match(/Review #\d/g).sort(), branches.includes('reviews/')],
    [['Review #1', 'Review #5', 'Review #6'], false],
  );
  for (const name of ['limits', 'reviews/1']) t.match((await read(server, `/app/threads/${name}`)).text, 'limit #1');
  for (const path of ['/8', '/0', '/01', '/x', '/1?view=files&version=3'])
    t.equal((await page(path)).status, 404, path);
});

t.test('a review leads with what it needs, and tells its story in order', async (t) => {
  const { text, html } = await page('/1');
  t.match(
    text,
    /Needs 1 more approval from bob or carol\. Approved by alice Changes requested by carol .* opened this/,
  );
  t.match(
    text,
    /carol commented requests changes .* src\/app.js:8 in version 1 ?not the newest .*8 const limit = 25;/s,
  );
  t.match(html, /Why 25.*depth-1.*what mail allows.*depth-2.*Mail counts.*<details class="folded"><summary>1 stale/s);
  t.match(text, /dave \(key withdrawn\) commented .* alice proposed version 2 .* alice approved version 2/s);
  t.match(text, /dehub web 1 .* dehub approve 1 .* dehub land 1/);
  t.notMatch(html, '<form');
  t.notMatch(text, 'changes the rules');
  t.match(await textOf('/5'), /This changes the rules .* opened this/);
  t.match(await textOf('/3'), /Closed by alice.* alice closed this issue .* It was the network.* reviews reopen 3/s);
  t.match(await textOf('/4'), /proposes the tag v1 at \w{7} of main .* dehub land 4/s);
});

t.test('a long conversation has pages, and a link finds its comment', async (t) => {
  const { text, links } = await page('/7');
  t.match(text, /came earlier \(20\) bob answered bob .* Name 21\..* Name 120\./s);
  t.notMatch(text, 'Name 20.');
  const earlier = await read(
    server,
    links.find((link) => link.includes('?at=')),
  );
  t.match(earlier.text, /Name 1\..* Name 20\.\s+Later/s);
});

t.test('comments stand beside their lines, in the version that they were written for', async (t) => {
  const [first, newest] = [await textOf('/1?view=files&version=1'), await textOf('/1?view=files')];
  t.match(first, /This is version 1 of 2.* const limit = 25; carol commented .* Why 25.* Mail counts .* 1000/s);
  t.match(
    newest,
    /Review: #1 .* 1024 .*Too large\S* bob commented .* Better.* Other comments on files .* README.md:1/s,
  );
  t.notMatch(first, 'Better');
  t.notMatch(newest, 'Why 25');
});

t.test('what is new since an approval leaves out what main did, and stores nothing', async (t) => {
  const objects = () => filesIn(join(server.gitDir('app'), 'objects'));
  const before = objects();
  const [link, ...others] = (await page('/1')).links.filter((one) => one.includes('since='));
  t.same(others, [], 'alice has approved the newest');
  const { html, text } = await read(server, link);
  t.match(text, 'from version 1, which bob approved, to version 2');
  const changed = [...html.matchAll(/<tr class="(?:added|removed)">.*?<\/tr>/g)].map(([row]) => partsOf(row).text);
  t.match(changed, { length: 2, 0: /1000/, 1: /1024/ });
  t.same(objects(), before);
  t.match(
    await textOf('/1?view=files&since=carol'),
    /the whole change: "carol" has no last approval .* const limit = 10/s,
  );
});

t.test('what users wrote stays text', async (t) => {
  for (const path of ['', '/2', '/2?view=files', `/2?view=files&since=${encodeURIComponent(MARKUP)}`]) {
    const { status, html, text } = await page(path);
    t.same([status, text.includes(MARKUP)], [200, true], path);
    t.notMatch(html, /<img|<script|<svg\/|href="javascript|\u202e/);
  }
  t.notMatch(await (await server.fetch('/app/feed.atom')).text(), /<img|<script/);
});

t.test('a page that is drawn from a clone takes its refs, its account and its forms', async (t) => {
  const forms = {
    top: ({ fingerprint }) => `TOP ${fingerprint}`,
    end: (_, version) => `END ${version?.number}`,
    underComment: (_, { id }) => `UNDER ${id}`,
    atLine: (_, version, { path, line }) => `AT ${version.number} ${path} ${line}`,
  };
  const draw = (query) =>
    withRepository(project.dir, async (repository) => {
      const request = {
        site: { basePath: '', url: '/app/-/reviews/1', local: { says: [], warnings: [], leftOut: [] } },
        repository: { name: 'app' },
        account: 'bob',
        rest: '1',
        query,
      };
      const known = new Map(Object.entries(refs).map(([name, id]) => [`refs/heads/${name}`, id]));
      const view = await ProjectView.open(repository, refs.main);
      const given = { request, view, repository, forms, refs: Promise.resolve(known) };
      return partsOf(await reviewPage({ ...given, links: new Links('', 'app'), allowance: new Allowance() }));
    });
  const { text } = await draw({});
  t.match(text, new RegExp(`Since my last approval .*TOP \\S{44} .* UNDER ${why} .* END undefined`, 's'));
  t.notMatch(text, 'dehub web');
  const old = await draw({ view: 'files', version: '1', path: 'src/app.js', line: '7' });
  t.match(old.text, /Not a picture\S* AT 1 src\/app.js 7 .*END 1/s);
  t.ok(old.links.some((link) => /version=1&path=src%2Fapp.js&line=8#/.test(link)));
  t.notMatch(old.text, 'TOP', 'an earlier version is not what would be signed');
});

t.test('the API lists and shows reviews', async (t) => {
  const numbers = async (query) => (await api(query)).body.reviews.map(({ number }) => number);
  t.same(
    [await numbers(''), await numbers('?state=all&before=4')],
    [
      [7, 6, 5, 4, 2, 1],
      [3, 2, 1],
    ],
  );
  t.match((await api('?state=closed')).body, { reviews: [{ number: 3, state: 'closed' }], next: null, unread: 0 });
  const { body } = await api('/1');
  t.match(body, { state: 'needs-approval', awaits: ['bob', 'carol'], approvals: [{ account: 'alice' }], next: null });
  t.match(body, { code: refs.limits, files: [{ path: 'src/app.js', status: 'modified' }], fileCount: 1 });
  t.match(body.events[3], { id: why, version: 1, path: 'src/app.js', line: 8, requestsChanges: true });
  t.match(body.events[5].by, { account: 'dave', withdrawn: true });
  t.match((await api('/7')).body, { events: { length: 100 }, next: 100 });
  t.match((await api('/7?skip=100')).body, { events: { length: 21, 0: { text: 'Name 100.' } }, next: null });
  const statuses = ['/2', '/4', '/8', '/x', '?state=x', '?before=-1'].map(async (path) => (await api(path)).status);
  t.same(await Promise.all(statuses), [200, 200, 404, 400, 400, 400]);
});

t.test('a webhook names the reviews that a push touched, and a landing leads back to its review', async (t) => {
  await watch('app');
  const url = `${server.url}/app/-/reviews`;
  t.same((await bodyOfPush(project, 'app', landing)).reviews, [
    { number: 6, touched: ['review', 'code', 'landing'], url: `${url}/6` },
  ]);
  t.same((await bodyOfPush(project, 'app', { limits: null })).reviews, [
    { number: 1, touched: ['code'], url: `${url}/1` },
  ]);
  t.same((await bodyOfPush(project, 'app', { farewell: null })).reviews, []);
  t.match((await read(server, `/app/commit/${landing.main}`)).text, 'Reviewed in #6');
  t.notMatch((await read(server, `/app/commit/${refs.main}`)).text, 'Reviewed in');
  t.match(await textOf('/6'), /Landed on main .* Approved by carol bob .* carol landed this proposal/s);
  t.match(await textOf(''), 'Open (5) Closed (2)');
  const feed = await (await server.fetch('/app/feed.atom')).text();
  t.match(feed, /#6 Say what it is for: carol landed it/);
  t.notMatch(feed, /Dehub-Entry|<title>reviews\//, "a review's branch is no thread");
});

t.test('a project of version 1 has no reviews, whatever its branches are called', async (t) => {
  const old = newProject();
  await host(server, 'old', old.project, { main: old.prime });
  await watch('old');
  const body = await bodyOfPush(old.project, 'old', { 'reviews/1': old.prime });
  t.same(Object.keys(body), ['version', 'event', 'delivery', 'time', 'repository', 'pusher', 'refs']);
  t.notMatch((await read(server, '/old/threads/reviews/1')).text, /#1|no review/);
  t.match((await read(server, '/old/-/reviews?state=all')).text, / A branch reviews\/1 nothing new/);
  t.equal((await read(server, '/old/-/reviews/1')).status, 404);
  t.same((await server.api('GET', '/repos/old/-/reviews')).body, { reviews: [], next: null, unread: 0 });
});
