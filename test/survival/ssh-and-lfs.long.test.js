import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { draftsOf, large, lfsOf, succeeds } from '#support/lfs.js';
import { git } from '#support/run.js';
import { freePort, until } from '#support/server.js';
import { alice, bob } from '#support/team.js';
import { isReceiving, packet } from '#support/wire.js';
import { reachedBySsh } from '../server/ssh/fixture.js';
import { memberAt } from './member.js';
import { NAME, Site } from './site.js';

const MiB = 2 ** 20;
const skip = !existsSync('/usr/sbin/sshd') && 'needs sshd (apt install openssh-server)';

// Servers outlive the test that restarts them, and keep their ports, which the members' clones know.
const wholeFile = t;
const options = { port: await freePort(), args: skip ? [] : ['--ssh-port', `${await freePort()}`] };
const site = await Site.open(t, options);
const { team } = site;
const gitDir = site.server.gitDir(NAME);
const ssh = () => reachedBySsh(wholeFile, site.server);

async function killAndRestart() {
  await site.server.stop('SIGKILL');
  await site.start(wholeFile, options);
}

async function halfPush() {
  const talk = await ssh().converse(alice, `git-receive-pack ${NAME}`);
  talk.input.write(site.pushBody(team.change(site.tip, { noise: randomBytes(MiB) })).subarray(0, MiB / 2));
  await until(() => isReceiving(gitDir));
  return talk;
}

t.test('SSH clients that send junk, or drop in the middle of a push or a clone', { skip }, async (t) => {
  for (const service of ['receive-pack', 'upload-pack']) {
    const answer = await ssh().sshAs(alice, `git-${service} ${NAME}`, { input: Buffer.alloc(MiB, 0xfe) });
    t.match(answer, { status: 1, stderr: "not git's protocol" });
  }
  (await halfPush()).child.kill('SIGKILL');
  await site.advance({ large: randomBytes(20 * MiB) });
  const clone = await ssh().converse(alice, `git-upload-pack ${NAME}`);
  clone.child.stdout.pause();
  clone.input.write(`${packet(`want ${site.tip} side-band-64k\n`)}0000${packet('done\n')}`);
  await until(() => site.server.processes().some(({ command }) => command.includes('pack-objects')));
  clone.child.kill('SIGKILL');
  await site.survived(t);
});

t.test('kill -9 in the middle of a push over SSH and of an LFS upload', { skip }, async (t) => {
  const [whole, cut] = [large('whole', MiB), large('cut', MiB)];
  const lfs = lfsOf(site.server, NAME);
  t.equal(await lfs.put(whole), 200);
  await lfs.begin(cut);
  const push = await halfPush();
  await killAndRestart();
  t.equal(await push.ended, 1);
  await site.survived(t);
  t.ok(whole.content.equals(await lfs.content(whole)));
  t.same([(await lfs.get(cut)).status, await lfs.put(cut)], [404, 200]);
});

t.test(
  'a review with an LFS file lands once, though kill -9 cuts off its upload and its pushes',
  { skip },
  async (t) => {
    const url = ssh().sshRemote(NAME);
    const [author, reviewer] = [await memberAt(url, alice), await memberAt(url, bob)];
    const film = large('film', 30 * MiB);
    author.commitFilm('film', film);
    async function cutOff(member, args, isUnderWay) {
      let ended;
      const running = member.dehub(...args).then((result) => (ended = result));
      await until(() => ended || isUnderWay());
      await killAndRestart();
      return (await running).status;
    }
    const isPushing = () => isReceiving(gitDir);
    const statuses = [
      await cutOff(author, ['propose', '--yes'], () => draftsOf(site.server).length > 0),
      await cutOff(author, ['propose', '--yes'], isPushing),
    ];
    await site.survived(t);
    await succeeds(author.dehub('propose', '--yes'));
    statuses.push(await cutOff(reviewer, ['land', '1', '--yes'], isPushing));
    t.ok(statuses.some(Boolean), `the commands ended with ${statuses.join(', ')}`);
    await until(() => !isPushing());
    // The landing that was cut off may or may not have gone through.
    t.match((await reviewer.dehub('land', '1', '--yes')).output, /landed/i);

    const before = site.tip;
    site.tip = team.follow(site.server, NAME, 'main');
    t.equal(git(gitDir, 'log', '--format=%s', `${before}..main`), 'Add film');
    t.equal(git(gitDir, 'branch', '--list', '--format=%(refname:short)', 'reviews/*'), 'reviews/1');
    await site.survived(t);
    const { dir } = await memberAt(url, alice);
    t.ok(readFileSync(join(dir, 'film.bin')).equals(film.content));
  },
);
