// Blame, a path's history, comparing, searching, branches and archives.
import { randomBytes } from 'node:crypto';
import { appendFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { inflateRawSync } from 'node:zlib';
import fastify from 'fastify';
import t from 'tap';
import { Repository } from '#dist/lib/core/store/repository.js';
import { sendArchive } from '#dist/server/web/archive.js';
import { answerPage } from '#dist/server/web/pages/answer.js';
import { firstRecords } from '#dist/server/web/pages/git-output.js';
import { lineOrigins } from '#dist/server/web/pages/line-origins.js';
import { Project2, policyFiles2 } from '#support/project2.js';
import { must, scratch } from '#support/run.js';
import { startServer } from '#support/server.js';
import { host, read } from './fixture.js';
import { alice, bob, carol, RULES } from './version-2-fixture.js';

const project = new Project2();
const lines = (...texts) => `${texts.join('\n')}\n`;
const start = project.plain(undefined, { old: '' }, 'Start\n');
const root = project.plain(start, { 'src/a.txt': lines('adopted'), 'src/b*': '' }, 'Before dehub\n');
const prime = project.adopt(root, {
  keeps: {},
  files: policyFiles2([alice, bob, carol], RULES),
  by: alice,
  approvals: [{ by: alice, base: project.zero }],
});
const add = (parents, description, by, files, more) => project.signed(parents, { description, by, files, ...more });
const second = add(prime, 'Add two', bob, { 'src/a.txt': lines('adopted', 'two') }, { approvals: [alice] });
const merged = { 'src/a.txt': lines('first', 'adopted', 'two') };
const merge = add([second, add(second, 'On the side', bob, merged)], 'Merge the side', carol, merged);
const STEERED = {
  '.gitattributes': 'secret export-ignore binary\nsubst export-subst ident eol=crlf\n',
  '.git-blame-ignore-revs': lines(second, merge),
  secret: 'A Needle.*\n',
  subst: '$Format:%H$ $Id$\n',
  'src/bb': 'a needle, too\n',
  'moved.txt': merged['src/a.txt'],
};
const main = add(merge, 'Steer', bob, STEERED);
const topic = add(second, 'On a topic', carol, { 'src/a.txt': lines('adopted', 'two', 'topic') });
const noise = { mode: '100644', id: project.write('blob', randomBytes(2 ** 18)) };
const large = add(main, 'Large', carol, Object.fromEntries(Array.from({ length: 400 }, (_, at) => [at, noise])));
const server = await startServer(t, { env: { DEHUB_QUEUE_SECONDS: '1' } });
await host(server, 'team/app', project, {
  main,
  'feature/topic': topic,
  large,
  rules: add(main, 'Drop carol', bob, policyFiles2([alice, bob], RULES)),
  'reviews/1': add(main, 'A review', carol, {}),
  'refs/tags/v1': project.signedTag('v1', second, { by: alice }),
});
const gitDir = server.gitDir('team/app');
appendFileSync(join(gitDir, 'config'), '[attr]\ntree = main\n[core]\nautocrlf = true\n');
const page = (path) => read(server, `/team/app/${path}`);
const textOf = async (path) => (await page(path)).text;

t.test('blame names the signers who counted on the first-parent line, and nobody for adopted lines', async (t) => {
  const text = await textOf('-/blame/main/src/a.txt');
  t.match(text, /carol Merge the side .* 1 first unverified Before dehub .* 2 adopted alice Add two .* 3 two /);
  t.notMatch(text, 'bob', 'who only placed one commit, and wrote one that was merged in');
  t.match(await textOf('-/blame/main/moved.txt'), /bob Steer .* 1 first 2 adopted 3 two /, 'a copy is signed anew');
  t.match(await textOf('-/blame/feature/topic/src/a.txt'), /not those of main.* carol On a topic .* 3 topic/);
  t.equal((await page('-/blame/main/src')).status, 404);
});

t.test('what cannot be traced in time is given to nobody, and git is stopped at its limits', async (t) => {
  const repository = new Repository(project.dir);
  t.teardown(() => repository.close());
  let pieces = 1;
  const allowance = { spend: (work) => (pieces-- > 0 ? work() : undefined) };
  const file = {
    revision: { commit: main },
    path: Buffer.from('src/a.txt'),
    id: project.git('rev-parse', `${main}:src/a.txt`),
  };
  t.strictSame(await lineOrigins({ repository, allowance }, file, ['first', 'adopted', 'two'], 3), {
    commits: [merge, undefined, undefined],
    resumeAt: second,
  });
  const asked = { args: ['rev-list', main], ending: '\n', most: 1, ms: 600_000 };
  t.same(await firstRecords(repository, asked), { records: [main], cut: 'count' });
  const endless = { spawn: () => repository.spawn(['-c', 'alias.wait=!exec sleep 1 >&- 2>&-', 'wait']) };
  t.same(await firstRecords(endless, { ...asked, ms: 1 }), { records: [], cut: 'time' });
});

t.test("a path's history and a folder's last changes have the commits that changed them", async (t) => {
  const titles = async (path) =>
    (await textOf(`-/history/${path}`)).match(/Steer|Merge the side|On the side|Add two|Before dehub/g);
  t.same(await titles('main/src/a.txt'), ['Merge the side', 'Add two', 'Before dehub']);
  t.same(await titles('main/src/b*'), ['Before dehub'], 'a name is no pattern');
  t.same(await titles('v1/src?skip=1'), ['Before dehub']);
  for (const path of ['main/nothing', 'main?bytes=2e2e2f78', 'main/src/a%00'])
    t.equal((await page(`-/history/${path}`)).status, 404, path);
  t.match(
    await textOf('tree/main/src'),
    /a\.txt Merge the side \d+ \w+ \d{4}, \d\d:\d\d UTC b\* Unverified: Before dehub .* bb Steer/,
  );
  t.match(await textOf('tree/main'), / src Steer .* old Unverified: Start /);
  t.match((await read(server, '/')).text, /team\/app .*Last activity \d+ \w+ \d{4}, \d\d:\d\d UTC/);
});

t.test('a comparison has what B changed since it parted from A', async (t) => {
  for (const path of ['-/compare/main...feature/topic', '-/compare?head=feature/topic'])
    t.match(await textOf(path), /1 commit .* On a topic .* 1 changed file .* src\/a\.txt\+1 .* \+ topic/, path);
  t.match(await textOf('-/compare/v1...rules'), /This changes the rules.* 3 commits/s);
  t.match(await textOf('-/compare/main...v1'), 'main has every commit of v1');
  t.match(await page('-/compare/v1..main'), { status: 400, text: 'three dots' });
  t.equal((await page('-/compare/--all...main')).status, 404);
});

t.test('a search is for a fixed string, in any letter case, and no attribute hides a file', async (t) => {
  const { html, text, links } = await page('-/search?q=needle');
  t.match(text, /Found in 2 files\. secret 1 A Needle\.\* src\/bb 1 a needle, too/);
  t.match(html, 'A <mark>Needle</mark>');
  t.ok(links.includes('/team/app/tree/main/secret#L1'));
  t.match(await textOf('-/search?q=e.*'), 'Found in 1 file.');
  t.match(await textOf('-/search?q=--help&ref=v1'), 'No file holds "--help"');
  t.equal((await page('-/search?q=a%0Ab')).status, 400);
});

t.test('the branches and the picker leave reviews out, and the picker keeps the path', async (t) => {
  const branches = await textOf('-/branches');
  t.match(branches, /feature\/topic On a topic carol changed 1 file [\w ,:]* UTC 1 ahead, 2 behind verified/);
  const { text, links } = await page('-/blame/main/src/a.txt');
  for (const ref of ['feature/topic', 'v1']) t.ok(links.includes(`/team/app/-/blame/${ref}/src/a.txt`), ref);
  t.notMatch(branches + text, 'reviews/1');
});

t.test("a commit's page leads with the outcome", async (t) => {
  t.match(
    await textOf(`commit/${second}`),
    /On main, this needed alice, bob or carol\. It was signed by alice\..*Allowed by/,
  );
});

/** By the list at the end of a zip file, which has the sizes. */
function unzip(zip) {
  const files = {};
  for (let at = zip.readUInt32LE(zip.lastIndexOf('PK\x05\x06') + 16); zip[at + 2] === 1; ) {
    const [name, extra, comment] = [28, 30, 32].map((field) => zip.readUInt16LE(at + field));
    const header = zip.readUInt32LE(at + 42);
    const start = header + 30 + zip.readUInt16LE(header + 26) + zip.readUInt16LE(header + 28);
    const stored = zip.subarray(start, start + zip.readUInt32LE(at + 20));
    files[zip.toString('utf8', at + 46, at + 46 + name)] = `${zip[at + 10] === 8 ? inflateRawSync(stored) : stored}`;
    at += 46 + name + extra + comment;
  }
  return files;
}

t.test('an archive holds exactly the signed tree, whatever its attributes say', async (t) => {
  const download = async (name) => {
    const response = await server.fetch(`/team/app/-/archive/main.${name}`);
    t.equal(response.headers.get('content-disposition'), `attachment; filename="team-app-main.${name}"`);
    return Buffer.from(await response.arrayBuffer());
  };
  const folder = scratch();
  writeFileSync(join(folder, 'archive'), await download('tar.gz'));
  must('tar', ['xzf', 'archive'], { cwd: folder });
  const zipped = unzip(await download('zip'));
  const paths = project.git('ls-tree', '-r', '--name-only', main).split('\n');
  const inZip = Object.keys(zipped).filter((name) => !name.endsWith('/'));
  t.same(
    inZip,
    paths.map((path) => `team-app-main/${path}`),
  );
  for (const [path, text] of Object.entries(STEERED))
    t.same([readFileSync(join(folder, 'team-app-main', path), 'utf8'), zipped[`team-app-main/${path}`]], [text, text]);
  for (const name of ['main.tar', 'main/src.zip', '.zip', '--all.zip'])
    t.equal((await page(`-/archive/${name}`)).status, 404, name);
});

t.test('an archive works with SHA-256, and is refused for a tree that could write outside its folder', async (t) => {
  const other = new Project2({ format: 'sha256' });
  const blob = other.write('blob', 'text\n');
  const climbing = other.write('tree', Buffer.concat([Buffer.from('100644 ..\0'), Buffer.from(blob, 'hex')]));
  const old = other.commit(undefined, climbing, 'Climb\n');
  const tidy = other.commit(old, other.tree(undefined, { file: 'text\n' }), 'Tidy\n');
  const files = policyFiles2([alice], RULES);
  other.setRefs({ main: other.adopt(tidy, { keeps: {}, files, by: alice }) });
  const ask = (rest) =>
    answerPage({ gitDir: other.dir, site: {}, repository: { name: 'r' }, page: 'archive', rest, query: {} });
  t.match(await ask(`${old}.zip`), { problem: 'conflict', message: 'not well formed' });
  const { archive } = await ask('main.zip');
  const app = fastify().get('/', (_request, reply) => sendArchive(reply, archive, scratch()).then(() => reply));
  t.teardown(() => app.close());
  const response = await fetch(await app.listen({ host: '127.0.0.1', port: 0 }));
  t.equal(unzip(Buffer.from(await response.arrayBuffer()))['r-main/file'], 'text\n');
  archive.commit = '1'.repeat(64);
  await t.rejects(
    fetch(response.url).then((broken) => broken.text()),
    'a git that fails gives no archive that looks whole',
  );
});

t.test('two archives are made at a time, and one ends when its reader leaves', async (t) => {
  const start = () => server.fetch('/team/app/-/archive/large.zip');
  const readers = [await start(), await start()];
  t.match(await page('-/archive/main.zip'), { status: 503, text: 'busy with other archives' });
  for (const { body } of readers) await body.cancel();
  while (readdirSync(join(server.data, 'staging')).some((name) => name.startsWith('archive-'))) await pause(20);
  t.equal((await page('-/archive/main.zip')).status, 200);
});
