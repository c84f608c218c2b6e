// `dehub web` when the project has moved on, or the network fails half way.
import t from 'tap';
import { fastPerson } from '#support/project2.js';
import { startServer } from '#support/server.js';
import { cloneFor, lineTo, projectOf, TWO_APPROVALS } from '../../client/reviews/fixture.js';
import { enter, startWeb } from './local-fixture.js';

const people = ['alice', 'bob', 'carol'].map((id) => fastPerson(id));
const line = await lineTo(t, () => server.port);
const server = await startServer(t, { env: { DEHUB_DEFAULT_VISIBILITY: 'public', DEHUB_URL: line.url } });
const project = projectOf(people, TWO_APPROVALS.replace('count: 2', 'count: 3'));
await project.push(server.remote('app'), { main: project.prime });
const url = `${line.url}/app.git`;
const [alice, bob] = [await cloneFor(people[0], url), await cloneFor(people[1], url)];
const web = await enter(await startWeb(t, bob));

async function whileDown(press) {
  line.drops = 'before';
  const page = await press();
  line.isDown = false;
  return page;
}

t.test('a form for a review that has lost its number does nothing to the one that took it', async (t) => {
  t.match((await whileDown(() => web.press('/-/reviews', 'issue', { text: 'Mine' }))).text, 'What you made is kept');
  const form = { ...(await web.form('/-/reviews/1', 'close')), text: 'Never mind' };
  await alice.ok('issue', '-m', 'Theirs');
  for (const action of ['close', 'comment']) {
    const { text, html } = await web.submit({ ...form, action });
    t.match(text, /#1 is now another review[\s\S]*Never mind/);
    t.notMatch(html, /value="(close|comment)"/);
  }
  t.match(await alice.review(1), { title: 'Theirs', state: 'open', events: { length: 1 } });
  t.match(await alice.review(2), { title: 'Mine' });
});

t.test('trying again does not give the reason for closing twice', async (t) => {
  const form = { ...(await web.form('/-/reviews/2', 'close')), text: 'Mended' };
  t.match((await whileDown(() => web.submit(form))).text, 'Try again');
  t.match((await web.submit(form)).text, 'You closed it');
  t.same(
    (await alice.review(2)).events.map(({ type }) => type),
    ['opening', 'closed'],
  );
});

t.test('landing is offered only to the last approver, and a failure says what did go through', async (t) => {
  await alice.start('limits', { limit: '25\n' }, 'Raise the limit');
  await alice.ok('propose');
  await web.press('', 'fetch');
  const change = '/-/reviews/3?view=files';
  t.notMatch((await web.get(change)).html, /approve-and-land|When landing/);
  const form = { ...(await web.form(change, 'approve')), text: 'Fine by me' };
  await alice.ok('threads', 'close', '3');
  t.match((await web.submit(form)).text, /#3 is closed[\s\S]*Fine by me[\s\S]*Send it as a comment/);
  await alice.ok('threads', 'reopen', '3');
  t.match((await web.submit({ ...form, replyTo: 'absent' })).text, /You approved it\. Only your comment failed/);
});
