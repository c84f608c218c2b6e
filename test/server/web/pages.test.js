import t from 'tap';
import { anonymously, policyFiles } from '#support/people.js';
import { Project } from '#support/project.js';
import { startServer } from '#support/server.js';
import { alice, bob, carol, newProject, RULES, stranger } from '../../client/threads/fixture.js';
import { host, read } from './fixture.js';

const server = await startServer(t);
const emptyServer = await read(server, '/', { password: server.token });
const { project, prime } = newProject({
  'README.md': '# Tool\n\nSee [the guide](docs/the%20guide.md#first-steps).\n',
  'docs/the guide.md': '## First steps\n\n![Logo](../logo.svg) [Back](/README.md) [Out](../../../a.txt)\n',
  'logo.svg': '<svg xmlns="http://www.w3.org/2000/svg"/>',
  'src/main.js': '/* one\ntwo */\nconst three = 3;\n',
});
const description = 'Fix a\n\nIt was *wrong*.';
const draft = project.change(prime, { files: { 'a.txt': 'fixed\n' }, description, by: [alice] });
const NAME = 'feature/naïve-100%25';
const THREAD = '/tool/threads/feature/na%C3%AFve-100%2525';
await host(server, 'tool', project, {
  main: prime,
  [NAME]: draft,
  'public/question': project.comment(prime, { comment: 'Why <b>]]>?', by: [anonymously(stranger)] }),
  'refs/tags/v1': project.tag('v1', prime, { by: [alice, bob] }),
});
const page = (path) => read(server, path);

t.test('the front page says how to push the first project, and then lists it', async (t) => {
  t.match(emptyServer.text, /No repositories yet.*dehub create http/s);
  t.ok((await page('/')).links.includes('/tool'));
  await server.api('POST', '/repos', { name: 'group/new', visibility: 'public' });
  t.match((await page('/group/new/threads')).text, 'Nothing has been pushed yet');
});

t.test('a repository shows its README, files, clone command and prime commit', async (t) => {
  const { text, links, html } = await page('/tool.git');
  for (const part of [`dehub clone ${server.url}/tool.git`, prime, 'logo.svg']) t.match(text, part);
  t.match(html, '<h1 id="md-tool">Tool</h1>');
  t.ok(links.includes('/tool/tree/main/docs/the%20guide.md#md-first-steps'));
});

t.test("Markdown's relative links and images stay inside the repository, on the same revision", async (t) => {
  const { links, html } = await page('/tool/tree/v1/docs/the%20guide.md');
  for (const link of ['raw/v1/logo.svg', 'tree/v1/README.md', 'tree/v1/a.txt'])
    t.ok(links.includes(`/tool/${link}`), link);
  t.match(html, 'id="md-first-steps"');
});

t.test('source is highlighted line by line, and the raw file is its bytes', async (t) => {
  t.match(
    (await page('/tool/tree/main/src/main.js')).html,
    '<td class="code"><span class="hljs-comment">two */</span></td>',
  );
  t.equal((await page('/tool/raw/feature/na%C3%AFve-100%2525/a.txt')).html, 'fixed\n');
});

t.test("a thread that is named like the start of a tag cannot take over the tag's files", async (t) => {
  await host(server, 'shadow', project, {
    main: prime,
    'refs/tags/release/1.0': project.tag('release/1.0', prime, { by: [alice, bob] }),
    release: project.change(prime, { files: { '1.0/src/main.js': 'not reviewed\n' }, by: [alice] }),
  });
  t.match((await page('/shadow/raw/release/1.0/src/main.js')).html, 'const three');
  t.match((await page('/shadow/raw/release/src/main.js')).html, 'const three', 'the thread keeps its other files');
});

t.test('a thread says what it needs, and is ready once an approval is pushed', async (t) => {
  t.ok((await page('/tool/threads')).links.includes(THREAD));
  t.match(
    (await page(THREAD)).text,
    /Needs 1 more signature from bob or carol.*dehub approve 'feature\/naïve-100%25'/s,
  );
  t.match((await page(`${THREAD}?view=files`)).html, /class="removed".*>a<.*class="added".*>fixed</);
  const approved = project.credential(draft, { start: prime, description, by: [bob] });
  await host(server, 'tool', project, { [NAME]: approved });
  t.match((await page(THREAD)).text, /Has the signatures that it needs.*bob approved/s);
  t.match((await page('/tool/threads?show=proposals')).text, /Fix a.* ready /);
  await host(server, 'tool', project, { [NAME]: project.change(approved, { files: { 'b.txt': 'x' }, by: [alice] }) });
  t.match(
    (await page(THREAD)).text,
    /2 stale approvals bob signed another version.*bob approved another version \(stale\)/s,
  );
});

t.test('issues and proposals are listed apart', async (t) => {
  const threads = async (show) =>
    (await page(`/tool/threads?show=${show}`)).links.filter((link) => link.includes('/threads/'));
  t.same(
    [await threads('issues'), await threads('proposals'), await threads('landed')],
    [['/tool/threads/public/question'], [THREAD], []],
  );
});

t.test("a commit shows its signers and its rule, and never git's author", async (t) => {
  const { text } = await page(`/tool/commit/${draft.slice(0, 8)}`);
  for (const part of ['verified', `alice SSH key ${alice.keyId}`, 'Default rule 1', 'It was *wrong*.'])
    t.match(text, part);
  t.notMatch(text, 'Test');
});

t.test('a commit that no ref reaches has no page, however well it is signed', async (t) => {
  const hidden = project.change(prime, { files: { 'a.txt': 'planted\n' }, by: [alice] });
  project.setRefs({ hidden });
  project.git('--git-dir', server.gitDir('tool'), 'fetch', '--quiet', project.dir, 'hidden');
  project.git('--git-dir', server.gitDir('tool'), 'cat-file', '-e', hidden);
  for (const path of [
    `commit/${hidden}`,
    `commit/${hidden}?thread=public/question`,
    `raw/${hidden}/a.txt`,
    `log/${hidden}`,
    `-/blame/${hidden}/a.txt`,
    `-/history/${hidden}/a.txt`,
    `-/compare/main...${hidden}`,
    `-/compare/${hidden}...main`,
    `-/search?q=planted&ref=${hidden}`,
    `-/archive/${hidden}.zip`,
  ])
    t.equal((await page(`/tool/${path}`)).status, 404, path);
});

t.test("a signature by a key that only the thread lists is not shown as the account's", async (t) => {
  const swap = project.change(prime, { files: { [bob.keyPath]: stranger.publicKey }, by: [alice] });
  const impostor = { sign: (data) => ({ ...stranger.sign(data), account: 'bob' }) };
  await host(server, 'tool', project, { swap: project.comment(swap, { by: [alice, impostor] }) });
  t.match((await page('/tool/threads/swap')).text, 'alice bob (key not on main) commented');
});

t.test('tags show their signers, and the policy its keys and all its rules', async (t) => {
  t.match((await page('/tool/tags')).text, /v1 alice bob signed.*verified.*Release v1/);
  const { text } = await page('/tool/policy');
  for (const part of [carol.keyId, 'signed by any 2 accounts', 'everything else.Default 4']) t.match(text, part);
});

t.test('the feed has main and the threads, as XML text', async (t) => {
  const { html, headers, links } = await page('/tool/feed.atom');
  t.match(headers.get('content-type'), 'application/atom+xml');
  t.match(html, '<title>public/question: Why &lt;b>]]&gt;?</title>');
  t.ok(links.includes(`${server.url}/tool/commit/${prime}`));
});

t.test('history is paged, and what is older than the prime commit is unverified', async (t) => {
  const old = new Project();
  const tree = old.tree(undefined, { 'old.txt': 'old\n' });
  const ids = [];
  for (let count = 0; count < 30; count++) ids.push(old.commit(ids.at(-1), tree, `Old ${count}\n`));
  const files = policyFiles([alice, bob], RULES);
  const main = old.change(ids.at(-1), { files, description: `Adopt\n\nAdopts: ${ids.at(-1)}`, by: [alice, bob] });
  await host(server, 'group/old', old, { main });
  const first = await page('/group/old/log/main');
  t.same([first.text.match(/ verified /g).length, first.text.match(/ unverified /g).length], [1, 29]);
  t.ok(first.links.includes('/group/old/log/main?page=2'));
  t.match((await page('/group/old/log/main?page=2')).text, /Old 0 Not signed/);
  t.match((await page(`/group/old/commit/${ids[0]}`)).text, /nobody vouches.*old\.txt/s);
  t.equal((await page('/group/old/log/main?page=3')).status, 404);
});

t.test('what is not there gets a page that says so, and the API still answers in JSON', async (t) => {
  const blob = project.git('rev-parse', `${prime}:a.txt`);
  const paths = [
    'tree/main/nothing',
    'tree/nothing',
    'raw/main/docs',
    'threads/main',
    'commit/--all',
    `commit/${blob}`,
  ];
  for (const path of [...paths, `commit/${'1'.repeat(40)}`, `tree/${'1'.repeat(64)}`, 'tree/main/a.txt%00'])
    t.match(await page(`/tool/${path}`), { status: 404, text: 'Not found' }, path);
  t.equal((await server.api('GET', '/nothing')).body.error, 'not-found');
});
