import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { anonymously } from '#support/people.js';
import { alice, bob, carol, cloneOf, newProject, stranger } from './fixture.js';

const { project, prime } = newProject();
const description = 'Fix a';
const draft = project.change(prime, { files: { 'a.txt': 'fixed\n' }, description, by: [alice] });
const question = project.comment(prime, { comment: 'Is this a SECURITY hole?', by: [anonymously(stranger)] });
const docs = project.change(prime, { files: { 'docs/new.md': 'new\n' }, by: [alice, carol] });
project.setRefs({
  fix: draft,
  'public/question': question,
  docs,
  'release/2': project.comment(prime, { by: [alice] }),
});
const clone = cloneOf(project, bob);

async function inbox(reader = clone, ...flags) {
  reader.git('fetch', '--quiet');
  const { threads } = await reader.json('inbox', ...flags);
  return Object.fromEntries(threads.map(({ name, ...item }) => [name, item]));
}

t.test('a thread that waits for my approval is new once, and peeking leaves it unread', async (t) => {
  t.same(Object.keys(await inbox(clone, '--peek')), ['fix']);
  t.has(await inbox(), { fix: { reasons: ['waits for your approval'], entries: [{ id: draft }] } });
  t.match((await clone.dehub('inbox')).stdout, /^Nothing is new/);
});

t.test('only what others have added is new, and so is the landing', async (t) => {
  const mine = project.credential(draft, { start: prime, description, by: [bob] });
  const thanks = project.comment(mine, { comment: 'Thanks', by: [alice] });
  project.setRefs({ fix: thanks });
  const { fix } = await inbox();
  t.same([fix.state, fix.reasons, fix.entries.map(({ id }) => id)], ['ready', ['you are part of it'], [thanks]]);
  project.setRefs({ main: project.change(prime, { files: { 'a.txt': 'fixed\n' }, description, by: [alice, bob] }) });
  const landed = (await inbox()).fix;
  t.same([landed.state, landed.entries], ['landed', []]);
});

t.test('watched branches, paths and keywords bring threads in', async (t) => {
  const watches = await clone.json('inbox', 'watch', '--branch=release/*', '--path=docs/**', '--keyword=security');
  t.same(watches, { branch: ['release/*'], path: ['docs/**'], keyword: ['security'] });
  t.same(
    Object.values(await inbox())
      .flatMap(({ reasons }) => reasons)
      .sort(),
    ['changes "docs/new.md"', 'its name matches "release/*"', 'mentions "security"'],
  );
  await clone.dehub('inbox', 'unwatch', '--keyword', 'security');
  project.setRefs({ 'public/question': project.comment(question, { comment: 'No.', by: [alice] }) });
  t.same(await inbox(), {});
  t.match(await clone.dehub('inbox', 'watch', '--path', '[a'), { status: 2, stderr: /malformed/ });
});

t.test('someone without an account sees the answers to their question', async (t) => {
  const news = await inbox(cloneOf(project, stranger));
  t.same(Object.keys(news), ['public/question']);
  t.same(
    news['public/question'].entries.map(({ text }) => text),
    ['No.'],
  );
});

t.test('the history shows earlier output again, and a damaged state says what to do', async (t) => {
  t.equal((await clone.json('inbox', '--history')).history.length, 4);
  t.match(
    (await clone.dehub('inbox', '--history')).stdout,
    /waits for your approval[\s\S]*\| Thanks[\s\S]*Landed on main/,
  );
  writeFileSync(join(clone.cwd, '.git/dehub-inbox.json'), '{');
  t.match(await clone.dehub('inbox'), { status: 1, stderr: /dehub-inbox\.json.*Delete it/ });
});
