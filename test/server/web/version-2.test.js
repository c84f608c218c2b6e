// One history of version 2, as the pages, the API and the commands show it.
import t from 'tap';
import { dehub, git } from '#support/run.js';
import { startServer } from '#support/server.js';
import { cloneOf } from '../../client/sync/fixture.js';
import { host, read } from './fixture.js';
import { alice, variedHistory } from './version-2-fixture.js';

const { project, refs, add, old, oldSide, landed, inner, posed, nested, merge, long, main } = variedHistory();
const server = await startServer(t);
await host(server, 'app', project, refs);
project.setRefs(refs);
const cwd = await cloneOf(project.dir);
const textOf = async (path) => (await read(server, `/app/${path}`)).text;
const verdictOf = async (id) => (await server.fetch(`/api/repos/app/commits/${id}`)).json();
const json = async (...args) => JSON.parse((await dehub([...args, '--json'], { cwd })).stdout);

t.test('history lists what each merge brings in, nested and bounded', async (t) => {
  const { text, html } = await read(server, '/app/log/main');
  t.match(text, /Merge the steps .* verified Step 7 .* Step 3 .* merged in and 2 more commits Merge the importer/);
  t.match(html, /depth-1.*Merge the parser.*depth-2.*Parse dates.*depth-1.*Pose as alice/);
  t.match(text, /Raise the upload limit alice changed 1 file, placed by bob/);
  t.match(html, "(the signer's claim)");
  t.match(await textOf(`commit/${main}`), /Merged in .* Step 7 .* Step 1 /);
  const { commits } = await json('log');
  t.match(commits[1], { merges: nested, mergedIn: { total: 4, commits: [{ id: nested }, { id: inner, depth: 2 }] } });
});

t.test('a merged-in commit never passes for one that the rules allowed', async (t) => {
  const page = await textOf(`commit/${inner}`);
  t.match(page, new RegExp(`merged in .* not on main itself.* ${merge.slice(0, 7)}.* Signed by carol`));
  t.notMatch(page, /verified|Allowed by/);
  for (const path of [`log/${long}`, `tree/${long}`])
    t.match(await textOf(path), /not on main itself.*Step 7 bob [^S]* merged in/);
  t.match(await textOf(`commit/${posed}`), /Signed by anonymous/);
  const verdict = await verdictOf(posed);
  t.match(verdict, { status: 'merged-in', merge, signers: [{ account: null }] });
  t.same([verdict.accounts, verdict.rule], [undefined, undefined]);
  t.match(await json('log', posed), { commits: [{ status: 'merged-in', merge, signers: [{ account: null }] }] });
  t.match(await json('verify', inner), {
    verified: false,
    refs: [{ status: 'merged-in', merge }],
    warnings: [/is not on main: \w+ merges it in/],
  });
  t.match(await json('explain', inner), { merge });
  const stray = add([main, add(main, 'Stray', alice)], 'Never pushed', alice);
  t.equal((await read(server, `/app/commit/${project.git('rev-parse', `${stray}^2`)}`)).status, 404);
});

t.test('who counted, who placed it, and which approval does not apply', async (t) => {
  const note = 'The approval of carol does not apply: it is for "release".';
  const page = await textOf(`commit/${landed}`);
  t.match(page, note);
  t.match(page, /Approved by alice SSH key \S+ Placed by bob .* “Test” as its git signer claims/);
  const approvals = [
    { account: 'alice', applies: true },
    { account: 'carol', branch: 'release', applies: false },
  ];
  const facts = { gitSigner: { account: 'bob' }, approvals };
  const verdict = await verdictOf(landed);
  t.match(verdict, facts);
  t.same(verdict.accounts, ['alice']);
  t.match((await json('log', landed)).commits[0], facts);
  t.match(await json('explain', landed), facts);
  for (const command of ['log', 'explain']) t.match((await dehub([command, landed], { cwd })).stdout, note);
});

t.test('kept refs, tags, the feed and the policy', async (t) => {
  for (const path of ['log/stable', 'tree/stable', 'tree/v0', `commit/${old}`, `commit/${oldSide}`]) {
    const text = await textOf(path);
    t.match(text, 'prime commit keeps', path);
    t.notMatch(text, /refused|older than|files of the thread/, path);
  }
  t.match(await verdictOf(oldSide), { status: 'unverified' });
  const tags = await textOf('tags');
  t.match(tags, /v1 alice signed .* Release v1 .*v0 \.tar\.gz \.zip unverified The prime commit keeps it/s);
  t.notMatch(tags, 'SIGNATURE');
  for (const path of ['feed.atom', 'threads']) t.notMatch(await textOf(path), /refused|An old merge/);
  t.match(await textOf('policy'), /Version 2\..*it is approved by/);
});

t.test('in a log, the fault of a merged-in commit is that of its merge', async (t) => {
  const sound = add(main, 'Sound', alice);
  const bad = add([sound, add(main, 'Unsigned')], 'Merge it', alice);
  project.setRefs({ main: bad });
  git(cwd, 'fetch', '-q');
  const { commits } = await json('log', 'origin/main', '-n2');
  t.match(commits, [{ id: bad, refusal: { code: 'signature-missing' } }, { status: 'verified' }]);
  t.match((await dehub(['log', 'origin/main', '-n1'], { cwd })).stdout, /refused.*commit \w+ "Unsigned"/s);
});
