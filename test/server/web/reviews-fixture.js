// A project with one review of each kind and state.
import { LongHistory } from '#support/long-history.js';
import { Project } from '#support/project.js';
import { approvalsOnMain, policyFiles2 } from '#support/project2.js';
import { ed25519Signer } from '#support/quick-signers.js';
import { ReviewHistory } from '#support/review-history.js';

export const [alice, bob, carol, dave] = ['alice', 'bob', 'carol', 'dave'].map(ed25519Signer);
export const MARKUP = '<img src=x onerror=alert(1)>';
const RULES = approvalsOnMain(2);

const app = ({ top = '// Uploads', limit = 10, unit = '1000' }) => `${top}
import { store } from './store.js';

const KINDS = ['png', 'jpg'];

export function upload(file) {
  if (!KINDS.includes(file.kind)) throw new Error('Not a picture');
  const limit = ${limit};
  if (file.size > limit * ${unit} ** 2) throw new Error('Too large');
  return store(file);
}
`;

/** `refs` are as they stand before #6 lands, and `landing` is the push that lands it. */
export async function reviewedProject() {
  const history = new LongHistory();
  const refs = {};
  const reviews = [];
  const both = { by: alice, approvers: [alice, bob] };
  const files = { ...policyFiles2([alice, bob, carol, dave], RULES), 'src/app.js': app({}), 'README.md': '# App\n' };
  let main = await history.commit([], files, both);
  const open = async (by, text, trailers) => {
    const review = new ReviewHistory(history, reviews.length + 1, main);
    await review.say('opening', by, text, trailers);
    reviews.push(review);
    return review;
  };
  const proposal = async (by, text, branch, changed, trailers) => {
    const review = await open(by, text, { branch, onto: 'main' });
    refs[branch] = await review.propose(by, text, main, changed, trailers);
    await review.approve(by);
    return review;
  };

  const title = 'Raise the upload limit\n\nPhones take **larger** pictures now.';
  const limits = await proposal(alice, title, 'limits', { 'src/app.js': app({ limit: 25 }) });
  const atLine = (line) => ({ commit: refs.limits.id, path: 'src/app.js', line });
  const why = await limits.say('comment', carol, 'Why 25?', { ...atLine(8), requestsChanges: true });
  await limits.approve(bob);
  await limits.say('comment', dave, 'The store can take it.');
  const because = await limits.say('comment', alice, 'It is what mail allows.', { replyTo: why });
  await limits.say('comment', carol, 'Mail counts in `1024`s.', { replyTo: because });
  main = await history.commit([main], { 'src/app.js': app({ top: '// Takes uploads' }) }, both);
  const second = { 'src/app.js': app({ top: '// Takes uploads', limit: 25, unit: '1024' }) };
  refs.limits = await limits.propose(alice, title, main, second);
  await limits.approve(alice);
  await limits.say('comment', bob, 'Better.', atLine(9));
  await limits.say('comment', bob, 'Say so here too.', { ...atLine(1), path: 'README.md' });

  const hostile = await open(bob, `${MARKUP}\n\n[x](javascript:alert(2)) <script>alert(3)</script> \u202e`, {
    branch: '"><svg/onload=alert(4)>',
    onto: 'main',
  });
  const code = await hostile.propose(bob, MARKUP, main, { [MARKUP]: `${MARKUP}\n` }, { draft: true });
  await hostile.say('comment', bob, MARKUP, { commit: code.id, path: MARKUP, line: 1 });
  await hostile.say('comment', bob, 'Nowhere', { commit: code.id, path: '../src//\0', line: 999_999_999 });
  await hostile.say('comment', bob, 'A folder', { commit: code.id, path: 'src', line: 1 });

  const closed = await open(carol, 'Uploads are slow\n\nIt takes a minute.');
  await closed.say('closed', alice, 'It was the network.');
  await open(alice, 'The first release', { tag: 'v1', onto: 'main', commit: main.id });
  const withoutDave = policyFiles2([alice, bob, carol], RULES);
  await proposal(bob, 'Let one of us land', 'rules', policyFiles2([alice, bob, carol, dave], approvalsOnMain(1)));
  const readme = await proposal(carol, 'Say what it is for', 'readme', { 'README.md': '# App\n\nFor pictures.\n' });
  await readme.approve(bob);
  const long = await open(bob, 'What shall we call it?');
  let replyTo;
  for (let at = 1; at <= 120; at++) replyTo = await long.say('comment', bob, `Name ${at}.`, { replyTo });
  refs.farewell = await history.commit([main], { 'bye.js': '\n' }, { by: carol, text: 'Say goodbye' });

  // The reviews grow from a main that lists dave.
  const earlier = main.id;
  main = await history.commit([main], withoutDave, both);
  const ids = Object.fromEntries(Object.entries({ ...refs, main }).map(([name, { id }]) => [name, id]));
  for (const [at, { tip }] of reviews.entries()) ids[`reviews/${at + 1}`] = tip.id;
  const landed = await readme.land(main, [carol, bob]);
  const project = new Project();
  history.save(project.dir, landed);
  const landing = { main: landed.id, 'reviews/6': readme.tip.id, readme: null };
  return { project, earlier, refs: ids, landing, why, closed: closed.tip.id };
}

/** Hosts it as a public repository. */
export async function hostReviews(server, name, { project, earlier, refs }) {
  for (const pushed of [{ ...refs, main: earlier }, { main: refs.main }]) {
    const { status, output } = await project.push(server.remote(name), pushed);
    if (status !== 0) throw new Error(output);
  }
  await server.api('PATCH', `/repos/${name}`, { visibility: 'public' });
}
