// The same team on version 2 of the protocol: what a release that knows it stores, and how that is opened later.
import { createHmac } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { large, lfsOf, succeeds } from '#support/lfs.js';
import { until } from '#support/server.js';
import { gitAs } from '../server/ssh/fixture.js';
import { cookieOf } from './first-use.js';
import { get } from './later-use.js';
import { listen } from './machine.js';

const [FILM, EARLY] = [large('film'), large('early')];

/** Alice's and Bob's command lines, in their clones of the project `two`. */
const membersOf = (machine) =>
  ['alice', 'bob'].map((name) => (line, options) => machine.dehub(`two-${name}`, line, options));

function commit(machine, folder, file) {
  machine.write(`${folder}/${file}`, `${file}\n`);
  machine.git(folder, 'add', '.');
  machine.git(folder, 'commit', '-m', file);
}

async function createProject(machine) {
  const [alice] = membersOf(machine);
  const git = (...args) => machine.git('two-alice', ...args);
  const url = machine.server.remote('two', null);
  machine.git('.', 'init', '--initial-branch=main', 'two-alice');
  git('config', 'commit.gpgSign', 'false');
  commit(machine, 'two-alice', 'README.md');
  git('switch', '-c', '4.x');
  commit(machine, 'two-alice', 'backport');
  git('switch', 'main');
  await alice('create --json --account alice --key', { values: [machine.alice.keyFile, url, '.'] });
  await alice('setup --json');
  await alice('adopt --json 4.x');
  await alice('account add --json bob ../bob.asc');
  await alice('protect --json main --approvals 2');
  git('commit', '-m', 'Rules');
  await machine.push('two-alice', 'origin main 4.x');
  await machine.dehub('.', `clone --as bob ${url} two-bob`);
}

async function propose(machine, branch) {
  machine.git('two-bob', 'switch', '--no-track', '-c', branch, 'origin/main');
  commit(machine, 'two-bob', branch);
  await machine.dehub('two-bob', 'propose --json --yes');
}

/** Gives every command of version 2 a turn. Review 1 has landed, 2 is an issue, and 3 has all that it needs. */
export async function firstUseOfVersion2(machine) {
  const [alice, bob] = membersOf(machine);
  await createProject(machine);
  await propose(machine, 'limits');
  await alice('comment --json 1 --line limits:1 -m Why');
  await alice('approve --json --yes 1');
  await bob('land --json --yes 1');
  await alice('issue --json -m Slow');
  await alice('threads close --json 2 -m Mended');
  await alice('threads reopen --json 2');
  await propose(machine, 'colours');
  await alice('approve --json --yes 3');

  await machine.dehub('.', 'init older --account alice --key', { values: [machine.alice.keyFile] });
  await machine.dehub('older', 'upgrade --json --no-remote-check');
}

async function leaveUnsentWork(machine) {
  const [alice, bob] = membersOf(machine);
  await bob('comment 2 -m Read');
  await alice('inbox');
  await bob('comment 2 -m Unread');
  await alice('fetch');
  await alice('land --offline --yes 3');
  await bob('comment --offline 2 -m Unsent');
  await bob('issue --offline -m Unopened');
  machine.kept.landing = machine.git('two-alice', 'rev-parse', 'refs/dehub/unsent/origin/landings/3');
}

/** A webhook whose receiver is down, so that its delivery waits in the data folder. The server must stop soon after. */
async function leaveDelivery(t, machine) {
  const hook = { isUp: false, attempts: [] };
  const url = await listen(t, async (request, response) => {
    hook.attempts.push({ headers: request.headers, body: await text(request) });
    response.writeHead(hook.isUp ? 200 : 503).end();
  });
  const { secret } = await machine.dehub('.', 'repo webhook add two --data data --json', { values: [url] });
  await machine.push('two-alice', 'origin main:refs/heads/spare');
  const { body } = await until(() => hook.attempts[0], 'the first attempt');
  machine.kept.waiting = { hook, secret, body };
}

export async function storeVersion2(t, machine) {
  const { kept, server, env } = machine;
  await leaveUnsentWork(machine);

  t.equal(await lfsOf(server, 'two', env.DEHUB_TOKEN).put(FILM), 200, 'an LFS object is stored');
  t.equal(await lfsOf(server, 'unborn', env.DEHUB_TOKEN).put(EARLY), 200, 'and one that waits for its repository');
  kept.hostKey = server.ssh.hostKey;
  kept.grant = JSON.parse(await succeeds(server.sshAs(machine.alice, 'git-lfs-authenticate two.git download'))).header;

  const [, code] = /code=([\w-]+)/.exec(await machine.dehub('two-alice', 'browse --no-open'));
  kept.keyCookie = cookieOf(
    await server.fetch('/sign-in/link', { method: 'POST', body: new URLSearchParams({ code }) }),
  );
  await leaveDelivery(t, machine);
}

async function openDataFolder(t, machine) {
  const { kept, server } = machine;
  for (const rest of ['', '/1', '/2', '/3']) {
    t.equal((await get(machine, `/api/repos/two/-/reviews${rest}`)).status, 200, `the API has reviews${rest}`);
  }
  t.match(kept.keyCookie, '=v2.');
  const page = await get(machine, '/two', { headers: { cookie: kept.keyCookie } });
  t.equal(page.status, 200, "a key's session cookie opens a private repository");

  const byGrant = await lfsOf(server, 'two', null).get(FILM, { authorization: kept.grant.Authorization });
  t.ok(FILM.content.equals(Buffer.from(await byGrant.arrayBuffer())), 'a grant downloads the LFS object');
  t.equal((await lfsOf(server, 'two', null).get(FILM)).status, 401, 'which is not there for all');
  t.equal(server.ssh.hostKey, kept.hostKey, 'the SSH host key is the same');
  const listing = await gitAs(machine.alice, ['ls-remote', server.sshRemote('two')]);
  t.match(listing, { status: 0, stdout: 'refs/heads/reviews/3' }, "a member's key opens it over SSH");

  const { hook, secret, body } = kept.waiting;
  const delivered = await until(() => hook.attempts[0], 'the delivery that was waiting');
  t.equal(delivered.body, body, 'a waiting webhook is delivered');
  t.equal(
    delivered.headers['x-dehub-signature-256'],
    `sha256=${createHmac('sha256', secret).update(body).digest('hex')}`,
  );
}

async function openClones(t, machine) {
  const [alice, bob] = membersOf(machine).map((dehub) => (line) => dehub(`${line} --json`, { same: true }));
  for (const read of [alice, bob]) {
    await read('threads list --all --offline');
    for (const number of [1, 2, 3]) await read(`threads show --offline ${number}`);
    for (const line of ['verify --all --no-cache', 'log origin/main', 'trust', 'protect']) await read(line);
  }
  const inbox = JSON.stringify(await alice('inbox --peek --offline'));
  t.same([inbox.includes('Unread'), inbox.includes('Read')], [true, false], 'the inbox knows what has been read');
  t.match(JSON.stringify(await bob('threads show --offline 2')), 'Unsent', 'unsent work is shown');
}

/** Before a server starts on the stored data. */
export function expectDelivery({ kept }) {
  Object.assign(kept.waiting.hook, { isUp: true, attempts: [] });
}

/** Notes the answers that must be the same from every build. */
export async function reopenVersion2(t, machine) {
  await openDataFolder(t, machine);
  await openClones(t, machine);
}

/** What needs no comparison, since it simply has to work. */
export async function workOnVersion2(t, machine, release) {
  const { kept, server, env } = machine;
  const [alice, bob] = membersOf(machine);
  await alice('comment 2 -m Back');
  t.equal(machine.git('data/repositories/two.git', 'rev-parse', 'main'), kept.landing, 'an offline landing goes out');
  await bob('comment 2 -m Again');
  const released = (number) => alice(`threads show ${number}`, { build: release });
  t.match(await released(2), /Unsent.*Again/s, 'an unsent comment goes out, and the released client reads it');
  t.match(await released(4), 'Unopened', 'so does a review that was opened offline');

  const git = (...args) => machine.git('two-alice', ...args);
  t.equal(git('log', '-1', '--format=%G? %GS', kept.landing), 'G alice', 'git knows the signers');
  await machine.push('two-alice', `${server.remote('unborn', env.DEHUB_TOKEN)} main`);
  const early = await lfsOf(server, 'unborn', env.DEHUB_TOKEN).content(EARLY);
  t.ok(EARLY.content.equals(early), 'an LFS object that waited comes with its repository');

  t.equal(git('config', 'commit.gpgSign'), 'true');
  await alice('setup --undo');
  t.equal(git('config', 'commit.gpgSign'), 'false', 'the record of the set-up puts the old settings back');
}
