// `npm run test:browser`: the demo project in a real Chromium.
import t from 'tap';
import { buildSampleProject } from '#dist/cli/demo/sample-project.js';
import { scratch } from '#support/run.js';
import { startServer } from '#support/server.js';
import { accessibilityFaults } from './accessibility.js';
import { startChromium } from './chromium.js';
import { hostReviews, reviewedProject } from './reviews-fixture.js';

t.setTimeout(900_000);
const server = await startServer(t);
const { alice, bob, carol } = await buildSampleProject({ url: server.url, token: server.token, folder: scratch() });
const browser = await startChromium(t);

/** A fresh visitor. `faults` collects whatever ran, was blocked, or went to another host. */
async function visitor(t, options) {
  const context = await browser.newContext({ baseURL: server.url, ...options });
  t.teardown(() => context.close());
  context.setDefaultTimeout(120_000);
  const page = await context.newPage();
  const faults = [];
  page.on('dialog', (dialog) => {
    faults.push(`a script ran: ${dialog.message()}`);
    return dialog.dismiss();
  });
  page.on('console', (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
  page.on('request', (request) => request.url().startsWith(`${server.url}/`) || faults.push(request.url()));
  const andLoad = (action) => Promise.all([page.waitForEvent('load'), action()]);
  return {
    page,
    faults,
    andLoad,
    text: (selector = 'main') => page.locator(selector).first().innerText(),
    follow: (name, role = 'link') => andLoad(() => page.getByRole(role, { name, exact: true }).first().click()),
  };
}

t.test('with JavaScript off, a visitor browses files, history, tags and policy', async (t) => {
  const { page, faults, text, follow } = await visitor(t, { javaScriptEnabled: false });
  await page.goto('/');
  await follow('greeter');
  t.match(await text('aside'), `dehub clone ${server.url}/greeter.git`);
  t.match(await text('.prose h1'), /greeter/i);
  await follow('src');
  await follow('greet.js');
  t.equal(await text('.hljs-keyword'), 'export');
  await follow('History');
  await follow('Greet with more enthusiasm');
  t.match(
    await text(),
    /verified.*Reviewed in #1.*Approved by\s+alice.*bob.*Placed by\s+bob.*Allowed by\s+Default rule 3.*Not denied by.*Rule 2/s,
  );
  t.match(await text('tr.added'), '!');
  await follow('Tags');
  t.match(await text(), /v1\.0[\s\S]*verified[\s\S]*The first release/);
  await follow('Policy');
  t.match(await text(), /allow\s+if the branch[\s\S]*Default 4[\s\S]*carol\s+SHA256:/);
  t.same(faults, []);
});

t.test('with JavaScript off, a visitor searches, blames, picks a tag and compares', async (t) => {
  const { page, faults, text, follow } = await visitor(t, { javaScriptEnabled: false });
  await page.goto('/greeter');
  await page.getByRole('searchbox').fill('EXPORT function');
  await follow('Search', 'button');
  await follow('src/greet.js');
  await follow('Blame');
  t.match(await text('.origin'), 'alice');
  await page.locator('.picker summary').press('Enter');
  await follow('v1.0');
  t.equal(new URL(page.url()).pathname, '/greeter/-/blame/v1.0/src/greet.js');
  await follow('Branches');
  await follow('Compare');
  await page.getByLabel('To', { exact: true }).fill('default-name');
  await follow('Compare', 'button');
  await follow('Side by side');
  t.equal((await page.locator('.split .added mark').allInnerTexts()).join(''), " ?? 'world'");
  t.same(faults, []);
});

t.test('every page has enough contrast, fits a phone and works by keyboard', async (t) => {
  await carol.quietly('git', 'switch', '--no-track', '-c', 'plans', 'origin/main');
  const steps = (verb) =>
    Array.from({ length: 24 }, (_, at) => `steps.push('${at === 12 ? verb : 'wait'}', ${at}); // Step ${at}\n`);
  await carol.stage({
    'PLANS.md': '# Plans\n\n- [x] Greet\n- [ ] Say goodbye\n',
    'src/steps.js': steps('greet').join(''),
  });
  await carol.quietly('dehub', 'commit', '-m', 'Write down the plans');
  await carol.stage({ 'src/steps.js': `${steps('wave').join('')}export default steps;` });
  await carol.quietly('dehub', 'commit', '-m', 'Wave in the middle');
  await carol.quietly('git', 'push', 'origin', 'HEAD');
  const commit = `/greeter/commit/${(await carol.quietly('git', 'rev-parse', 'HEAD')).trim()}`;
  const pages = {
    repositories: '/',
    home: '/greeter',
    tasks: '/greeter/tree/plans/PLANS.md',
    file: '/greeter/tree/main/src/greet.js',
    blame: '/greeter/-/blame/plans/src/steps.js',
    history: '/greeter/-/history/main/src',
    commit,
    landed: `/greeter/commit/${(await carol.quietly('git', 'rev-parse', 'origin/main')).trim()}`,
    split: `${commit}?layout=split`,
    compare: '/greeter/-/compare/main...default-name',
    search: '/greeter/-/search?q=greet',
    branches: '/greeter/-/branches',
    log: '/greeter/log/main',
    tags: '/greeter/tags',
    policy: '/greeter/policy',
  };
  const { page } = await visitor(t);
  for (const [name, path] of Object.entries(pages)) {
    t.equal((await page.goto(path)).status(), 200);
    if (name === 'log') await page.locator('.picker summary').press('Enter');
    t.same(await accessibilityFaults(page, name), [], name);
  }
  await page.goto('/');
  await page.locator('h1').evaluate((heading) => heading.style.setProperty('color', '#eee'));
  await page.locator('a.title').evaluate((link) => link.style.setProperty('outline', 'none'));
  t.match(
    `${await accessibilityFaults(page, 'spoilt')}`,
    /color-contrast.*the keyboard does not/s,
    'the checks can fail',
  );
});

t.test('a visitor reads a review, and its pages are accessible', async (t) => {
  await hostReviews(server, 'pictures', await reviewedProject());
  // With the content security policy off, only the escaping stands in the way of #2.
  const { page, faults, text, follow } = await visitor(t, { bypassCSP: true });
  const check = async (name) => t.same(await accessibilityFaults(page, name), [], name);
  await page.goto('/pictures/-/reviews');
  await check('reviews');
  await follow('Raise the upload limit');
  t.notMatch(await text('.timeline'), 'bob approved', 'a stale approval is folded away');
  await check('review');
  await follow('src/app.js:8');
  t.match(await text('.beside :target'), 'Why 25?');
  await follow('Since bob approved');
  await check('review-since');
  await page.goto('/pictures/-/reviews/5');
  await check('review-rules');
  await page.goto('/pictures/-/reviews/2');
  await follow('Files changed (1)');
  t.same([await page.locator('main img, [onerror], [onload]').count(), faults], [0, []]);
});

t.test("a thread goes from needing approval to ready to landed, by the page's own commands", async (t) => {
  const { page, text, follow } = await visitor(t);
  const obey = async (purpose) => {
    const commands = await text(`.acts h2:text-is("${purpose}") + pre`);
    for (const line of commands.split('\n')) await alice.quietly(...line.split(' '));
    await page.reload();
  };
  await carol.quietly('git', 'switch', '--no-track', '-c', 'thanks', 'origin/main');
  await carol.stage({ 'src/thanks.js': 'export const thanks = "Thank you.";\n' });
  await carol.quietly('git', 'commit', '-m', 'Learn to say thanks', '-m', 'Nothing calls it yet.');
  await carol.quietly('dehub', 'approve', '--yes');
  await carol.quietly('git', 'push');
  await page.goto('/greeter/threads/thanks');
  t.equal(await text('.heading .badge'), 'needs approval');
  t.equal(await text('.standing'), 'Needs 1 more approval from alice or bob.');
  t.match(await text('.timeline'), /carol changed 1 file[\s\S]*Nothing calls it yet/);
  t.same(await accessibilityFaults(page, 'thread'), []);
  await obey('Approve');
  t.equal(await text('.heading .badge'), 'ready');
  t.match(await text('.timeline'), 'alice approved');
  await obey('Land');
  t.equal(await text('.heading .badge'), 'landed');
  await follow('Files changed (1)');
  t.match(await text('.difference'), 'src/thanks.js');
});

t.test('markup in a comment, a file name and a branch name stays inert', async (t) => {
  const markup = '<img src=x onerror=alert(1)>';
  const branch = '"><svg/onload=alert(2)>';
  await carol.quietly('git', 'switch', '--no-track', '-c', branch, 'origin/main');
  await carol.stage({
    [markup]: '<script>alert(3)</script>',
    'page.html': '<script>alert(4)</script>',
    'picture.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><script>alert(5)</script></svg>',
  });
  await carol.quietly('dehub', 'commit', '-m', 'Try some markup');
  const comment = `${markup} [link](javascript:alert(6)) ![far](${server.url.replace('127.0.0.1', 'localhost')}/healthz)`;
  await carol.quietly('dehub', 'comment', '-m', comment);
  await carol.quietly('git', 'push', 'origin', 'HEAD');

  // With the content security policy off, only the escaping stands in the way.
  const { page, faults, text, follow } = await visitor(t, { bypassCSP: true });
  const planted = () => page.locator('script, [onerror], [onload], a[href^=javascript], main img').count();
  await page.goto('/greeter/threads');
  t.same([(await text()).includes(branch), await planted()], [true, 0]);
  await follow('Try some markup');
  t.same([(await text('.timeline')).includes(markup), await text('.chip'), await planted()], [true, branch, 0]);
  await follow('Files changed (3)');
  t.same([await text('.difference .title'), await planted()], [markup, 0]);
  await follow(branch);
  await follow('picture.svg');
  t.equal(await page.locator('.picture').evaluate((image) => image.naturalWidth), 9);
  const raw = new URL(await page.locator('.picture').getAttribute('src'), server.url).href;
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: 'Raw' }).click(),
  ]);
  t.equal(download.suggestedFilename(), 'picture.svg');
  await page.goto(raw.replace('picture.svg', 'page.html'));
  t.equal(await text('body'), '<script>alert(4)</script>');
  t.same(faults, []);
});

t.test('on a phone no page is wider than the screen, and dark mode is dark', async (t) => {
  const { page, faults } = await visitor(t, { viewport: { width: 360, height: 740 }, colorScheme: 'dark' });
  const paths = ['', '/threads', '/threads/default-name', '/threads/default-name?view=files', '/log/main', '/policy'];
  for (const path of [...paths, '/tags', '/tree/main/.dehub/alice.pub']) {
    await page.goto(`/greeter${path}`);
    t.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, path);
  }
  const background = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  t.ok(
    background.match(/\d+/g).every((channel) => channel < 50),
    background,
  );
  t.same(faults, []);
});

t.test('a member signs in to a private repository by keyboard, and signs out', async (t) => {
  await server.api('PATCH', '/repos/greeter', { visibility: 'private' });
  const { page, faults, text, follow, andLoad } = await visitor(t, { javaScriptEnabled: false });
  const submit = async (password) => {
    for (let press = 0; press < 3; press++) await page.keyboard.press('Tab');
    await page.keyboard.insertText(password);
    await andLoad(() => page.keyboard.press('Enter'));
  };
  await page.goto('/greeter/policy');
  t.equal(await text('h1'), 'Sign in');
  await submit('not a password');
  t.match(await text('[role=alert]'), 'That password is wrong');
  await submit(await bob.quietly(...(await text('.commands:has-text("dehub login")')).split(' ')));
  t.same([await text('h1'), await text('.visitor span')], ['Policy', 'Signed in as bob']);
  await follow('Sign out', 'button');
  t.notMatch(await text(), 'greeter');
  await page.goto('/greeter');
  t.equal(await text('h1'), 'Sign in');
  t.same(faults, []);
  const checked = await visitor(t);
  await checked.page.goto('/greeter');
  t.same(await accessibilityFaults(checked.page, 'sign-in'), []);
});
