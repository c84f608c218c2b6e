// `npm run test:browser`: `dehub web` and `dehub browse` in a real Chromium.
import { once } from 'node:events';
import { createServer } from 'node:http';
import t from 'tap';
import { APP } from '../../client/reviews/fixture.js';
import { accessibilityFaults } from './accessibility.js';
import { startChromium } from './chromium.js';
import { fakeBrowser, slowKey, startWeb, twoPeople } from './local-fixture.js';

t.setTimeout(900_000);
const { server, url, alice, bob } = await twoPeople(t);
const browser = await startChromium(t);

async function newPage(options) {
  const context = await browser.newContext(options);
  context.setDefaultTimeout(120_000);
  return context.newPage();
}

/** Someone who has run `dehub web`, in the browser that it opened. */
async function reviewer(t, desk, options) {
  const { env, argument } = fakeBrowser();
  const { address } = await startWeb(t, desk, [], env);
  const page = await newPage(options);
  await page.goto(await argument(), { waitUntil: 'commit' });
  await page.getByText('your clone').waitFor();
  const click = (role, name) =>
    Promise.all([page.waitForEvent('load'), page.getByRole(role, { name }).first().click()]);
  return {
    page,
    address,
    follow: (name) => click('link', name),
    type: (label, text) => page.getByRole('textbox', { name: label }).fill(text),
    text: (selector = 'main') => page.locator(selector).first().innerText(),
    async press(name) {
      await click('button', new RegExp(`^${name}$`));
      await page.locator('.tabs, .failure').waitFor();
    },
  };
}

const author = await reviewer(t, alice, { javaScriptEnabled: false });
const reader = await reviewer(t, bob);
const isSound = async (t, name) => t.same(await accessibilityFaults(reader.page, `local-${name}`), [], name);

t.test('two people take a change from proposal to landed, and it verifies', async (t) => {
  await alice.start('limits', { 'app.js': APP.replace('line 15', 'const uploadLimit = 25;') }, 'Raise the limit');
  await author.follow(/^Reviews/);
  await author.follow('Propose the checked-out branch');
  t.match(await author.text('.difference'), 'uploadLimit = 25');
  await author.type('Description', 'Raise the upload limit\n\nPhotos have grown.');
  await author.press('Propose');
  t.match(await author.text(), /Your proposal is open[\s\S]*Raise the upload limit #1[\s\S]*needs approval/);

  await reader.press('Fetch');
  await reader.follow(/^Reviews/);
  await reader.page.getByText('Open an issue').click();
  await isSound(t, 'list');
  await reader.follow('Raise the upload limit');
  await reader.follow('Read the change');
  await reader.follow('Comment on added line 15');
  await reader.type('Your comment on line 15', 'Why 25?');
  await isSound(t, 'line');
  await reader.press('Comment on this line');
  t.match(await reader.text('.difference'), /uploadLimit = 25[\s\S]*bob commented[\s\S]*Why 25\?[\s\S]*line 16/);
  await reader.type('Your review', 'Phones send up to 40 MB.');
  await reader.press('Request changes');

  await author.press('Fetch');
  t.match(await author.text('.needs'), 'Changes requested by bob');
  await author.page.getByText('Answer', { exact: true }).first().click();
  await author.type('Your answer', 'A guess. I will make it 50.');
  await author.press('Send the answer');
  await reader.follow('Read the change');
  alice.save({ 'app.js': APP.replace('line 15', 'const uploadLimit = 50;') }, '--amend', '--no-edit');
  await author.follow(/^Reviews/);
  await author.follow('Propose the checked-out branch');
  await author.press('Propose');
  t.match(await author.text(), 'You sent a new version');

  await reader.type('Your review', 'Thank you.');
  await reader.press('Approve');
  t.match(await reader.text('[role=alert]'), '#1 has changed', 'the page was of the old version');
  t.equal(await reader.page.getByRole('textbox').inputValue(), 'Thank you.');
  await isSound(t, 'failure');
  await reader.follow('See what is there now');
  t.match(await reader.text('.difference'), 'uploadLimit = 50');
  await reader.press('Approve');
  t.match(await reader.text(), /You approved it[\s\S]*ready[\s\S]*Why 25\?[\s\S]*I will make it 50/);
  await reader.page.getByText('Answer', { exact: true }).first().click();
  await isSound(t, 'conversation');

  await author.press('Fetch');
  await author.follow('Read the change');
  await author.press('Land');
  t.match(await author.text(), /You landed it as \w{7}[\s\S]*landed/);

  await bob.ok('clone', url, '../fresh');
  const fresh = bob.in('../fresh');
  t.match(await fresh.dehub('verify', '--all'), { status: 0 });
  t.equal(
    fresh.git('log', '-1', '--format=%an: %B'),
    'alice: Raise the upload limit\n\nPhotos have grown.\n\nReview: #1',
  );
  t.match(fresh.git('show', 'main:app.js'), 'uploadLimit = 50');
  t.match(await fresh.ok('threads', 'show', '1', '--json'), { state: 'landed' });
});

t.test('the page of a proposal, and that of a wait, are sound', async (t) => {
  await bob.start('notes', { 'notes.md': '# Notes\n', 'logo.png': Buffer.from([0, 255]) }, 'Add notes');
  await reader.press('Fetch');
  await reader.follow(/^Reviews/);
  await reader.follow('Propose the checked-out branch');
  t.match(await reader.text('.unshown'), 'does not show the whole change');
  await isSound(t, 'propose');
  const touch = slowKey(bob);
  t.teardown(touch);
  await reader.page.getByRole('button', { name: 'Propose' }).click();
  await reader.page.getByText('Touch it if it is a hardware key').waitFor();
  // The real page loads itself again each second, which would cut the checks short.
  const still = await reader.page.context().newPage();
  await still.route(/actions/, async (route) => {
    const response = await route.fetch();
    const { refresh: _, ...headers } = response.headers();
    await route.fulfill({ response, headers });
  });
  await still.goto(reader.page.url());
  t.same(await accessibilityFaults(still, 'local-waiting'), []);
  touch();
  await reader.page.getByText('Your proposal is open').waitFor();
});

t.test('a page on another port gets no cookie, no frame and no form through', async (t) => {
  const page = await reader.page.context().newPage();
  const here = reader.page.url();
  const form = await reader.page.locator('form.card').evaluate((one) => one.outerHTML);
  const cookies = [];
  const other = createServer((asked, answer) => {
    cookies.push(asked.headers.cookie ?? []);
    const copied = form.replace('action="/', `action="${reader.address.origin}/`);
    answer.writeHead(200, { 'content-type': 'text/html' }).end(`<iframe src="${here}"></iframe>${copied}`);
  });
  await once(other.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => other.close().closeAllConnections());
  await page.goto(`http://127.0.0.1:${other.address().port}/`);
  t.same(cookies.flat(), []);
  t.notMatch(await page.frames()[1].content(), 'Add notes');
  await Promise.all([page.waitForEvent('load'), page.getByRole('button', { name: 'Close' }).click()]);
  t.match(await page.locator('body').innerText(), 'came from another site');
  t.notMatch(await bob.review(2), { state: 'closed' });
});

t.test("dehub browse opens the server's page signed in, and its printed link does so with one button", async (t) => {
  const { env, argument } = fakeBrowser();
  await bob.with(env).ok('browse');
  const opened = await newPage();
  await opened.goto(await argument(), { waitUntil: 'commit' });
  await opened.getByText('Signed in as bob').waitFor();
  t.equal(opened.url(), `${server.url}/app`);
  const page = await newPage();
  await page.goto((await alice.dehub('browse', '--no-open')).stdout.trim());
  t.same(await accessibilityFaults(page, 'sign-in-link'), []);
  await page.getByRole('button', { name: 'Sign in as alice' }).click();
  await page.getByText('Signed in as alice').waitFor();
  t.equal(page.url(), `${server.url}/app`);
});
