// two-servers.cluster.test.js starts this, in namespaces of its own.
import '#support/only-inside.js';
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { faultsAfter, startWatchedServer } from '#support/aftermath.js';
import { large, lfsOf, succeeds } from '#support/lfs.js';
import { policyFiles2 } from '#support/project2.js';
import { atExit, git, must, run } from '#support/run.js';
import { until } from '#support/server.js';
import { runSteps } from '#support/steps.js';
import { alice, bob, Team, USUAL_ADVICE } from '#support/team.js';
import { isReceiving } from '#support/wire.js';
import { gitAs } from '../server/ssh/fixture.js';
import { memberAt } from '../survival/member.js';
import { bricksOnline, healed, mountVolume, startBalancer, startBricks, startVolume } from './services.js';

const NAME = 'project';
const PORT = 8080;
const SERVER_PORTS = [8081, 8082];
const token = randomBytes(16).toString('hex');
const balancer = { remote: (name) => `http://user:${token}@127.0.0.1:${PORT}/${name}.git` };
const team = new Team();
const servers = [];
const film = large('film', 8 * 2 ** 20);
const sshPortOf = (port) => port + 100;
const sshRemote = ({ port }) => `ssh://root@127.0.0.1:${sshPortOf(port)}/${NAME}.git`;
let tip = team.prime;

/** With its own mount and its own process ids, a server can tell no more about the other than another machine could. */
async function startMachine(port) {
  const mount = mountVolume();
  atExit(() => must('umount', ['--lazy', mount]));
  const env = {
    DEHUB_URL: `http://127.0.0.1:${PORT}`,
    DEHUB_TRUST_PROXY: '127.0.0.1',
    DEHUB_SSH_PORT: `${sshPortOf(port)}`,
  };
  const wrapper = ['unshare', '--pid', '--fork', '--kill-child', '--mount-proc'];
  // The end of the namespace stops the server.
  servers.push(await startWatchedServer({ teardown() {} }, { data: join(mount, 'data'), port, token, env, wrapper }));
}

/** After a failure, every error is shown, and the last few lines. */
const isTelling = ({ level }, at, { length }) => level === 'error' || at >= length - 8;
const pushesSeenBy = (server) => server.logs.filter(({ msg }) => msg === 'push').length;
const tipOn = (server) => team.project.git('ls-remote', server.remote(NAME), 'main').split('\t')[0];

async function race(rounds, pair) {
  const before = pair.map(pushesSeenBy);
  for (let round = 0; round < rounds; round++) {
    const results = await team.race(team.rivals(tip, 8).map((id) => ({ server: balancer, name: NAME, id })));
    const winners = results.filter(({ status }) => status === 0);
    assert.equal(winners.length, 1, results.map(({ output }) => output).join(''));
    for (const { output } of results.filter(({ status }) => status !== 0)) assert.match(output, USUAL_ADVICE);
    tip = winners[0].id;
    for (const server of pair) assert.equal(tipOn(server), tip, 'both servers show the winner at once');
  }
  const shares = pair.map((server, at) => pushesSeenBy(server) - before[at]);
  assert.ok(Math.min(...shares) > 0, 'both servers took part');
  return `${rounds} rounds of 8; the servers judged ${shares.join(' and ')}`;
}

/** Four clients push six commits each to branches of their own, and `fault` strikes among them. */
async function pushThrough(label, fault) {
  const chains = [0, 1, 2, 3].map(() => team.chain(tip, 6));
  const before = team.acknowledged.length;
  const failures = [];
  const pushing = chains.map(async (chain, at) => {
    for (const id of chain) {
      const { status, output } = await team.push(balancer, NAME, id, `${label}-${at}`);
      if (status !== 0) failures.push(output);
    }
  });
  await until(() => team.acknowledged.length >= before + 2);
  await fault();
  const atFault = team.acknowledged.length;
  await Promise.all(pushing);
  assert.ok(team.acknowledged.length > atFault, `no push landed afterwards:\n${failures.join('')}`);
  return { chains, failures, note: `${team.acknowledged.length - before} acknowledged, ${failures.length} failed` };
}

async function nothingLost() {
  assert.deepEqual(await faultsAfter(servers, team.acknowledged), []);
  return `${team.acknowledged.length} pushes`;
}

await runSteps(
  {
    'a volume of three replicas starts': startVolume,
    async 'two servers start together on separate mounts, behind nginx'() {
      await Promise.all(SERVER_PORTS.map(startMachine));
      await startBalancer(PORT, SERVER_PORTS);
      await team.mustPush(balancer, NAME, tip);
    },
    'of pushes that race through both, one wins each round': () => race(4, servers),
    async 'both refuse an unsigned commit'() {
      const unsigned = team.project.signed(tip, { files: { unsigned: 'x' } });
      for (const server of servers)
        assert.match((await team.push(server, NAME, unsigned)).output, /\[signature-missing\]/);
    },
    async 'a push of 8 MiB passes through nginx'() {
      tip = team.change(tip, { large: randomBytes(8 * 2 ** 20) });
      await team.mustPush(balancer, NAME, tip);
    },
    async 'a change with an LFS file is proposed over SSH on one, and discussed and landed on the other'() {
      const [one, other] = servers.map((server) => server.logs.find(({ msg }) => msg === 'ready').ssh.hostKey);
      assert.equal(one, other);
      const [author, reviewer] = [
        await memberAt(sshRemote(servers[0]), alice),
        await memberAt(sshRemote(servers[1]), bob),
      ];
      author.commitFilm('film', film);
      await succeeds(author.dehub('propose', '--yes'));
      await succeeds(reviewer.dehub('comment', '1', '-m', 'Well shot'));
      await succeeds(reviewer.dehub('land', '1', '--yes'));
      assert.match(await succeeds(author.dehub('threads', 'show', '1')), /Well shot.*State: landed/s);
      team.follow(balancer, NAME, 'reviews/1');
      tip = team.follow(balancer, NAME, 'main');
      assert.equal(`${team.project.git('show', `${tip}:film.bin`)}\n`, film.pointer);
    },
    async 'LFS files that are uploaded through both at once are whole on both'() {
      const files = [...'abcdefgh'].map((word) => large(word, 2 ** 20));
      const uploads = files.flatMap((file) => servers.map((server) => lfsOf(server, NAME).put(file)));
      assert.deepEqual([...new Set(await Promise.all(uploads))], [200]);
      for (const server of servers) {
        for (const file of files) assert.ok(file.content.equals(await lfsOf(server, NAME).content(file)));
      }
    },
    async 'an SSH key that is removed or added through one is out or in on the other at once'() {
      for (const [people, status] of [
        [[alice], 128],
        [[alice, bob], 0],
      ]) {
        tip = team.change(tip, policyFiles2(people));
        await team.mustPush(servers[0], NAME, tip);
        assert.equal((await gitAs(bob, ['ls-remote', sshRemote(servers[1])])).status, status);
      }
    },
    async 'a token revoked on one server is dead on both at once'() {
      for (const [maker, revoker] of [servers, servers.toReversed()]) {
        const { body } = await maker.api('POST', '/tokens', { access: 'read' });
        const read = async (server) => (await run('git', ['ls-remote', server.remote(NAME, body.token)])).status;
        assert.deepEqual(await Promise.all(servers.map(read)), [0, 0]);
        await revoker.api('DELETE', `/tokens/${body.id}`);
        assert.deepEqual(await Promise.all(servers.map(read)), [128, 128]);
      }
    },
    async 'pushes go on when one server is killed in the middle of one, and of an LFS upload'() {
      const [victim, survivor] = servers;
      const cut = large('cut');
      await lfsOf(victim, NAME).begin(cut);
      const isWriting = () => victim.processes().some(({ command }) => /unpack-objects|pre-receive/.test(command));
      const { chains, note } = await pushThrough('server', async () => {
        await until(() => isWriting() && isReceiving(victim.gitDir(NAME)));
        await victim.stop('SIGKILL');
      });
      await nothingLost();
      assert.equal((await lfsOf(survivor, NAME).get(cut)).status, 404);
      // A lock of the dead server may have held up a branch until now.
      for (const [at, chain] of chains.entries()) await team.mustPush(balancer, NAME, chain.at(-1), `server-${at}`);
      return note;
    },
    async 'no push fails when one brick is killed as well'() {
      const { failures, note } = await pushThrough('brick', () => process.kill(bricksOnline()[0], 'SIGKILL'));
      assert.deepEqual(failures, []);
      assert.equal(bricksOnline().length, 2);
      return note;
    },
    'nothing acknowledged is lost, git fsck and dehub verify pass, and nothing is left behind': nothingLost,
    async 'the brick and the server come back, and races are decided as before'() {
      await startBricks();
      await healed();
      await startMachine(servers[0].port);
      const [, survivor, returned] = servers;
      // nginx avoids a server that failed for some seconds more.
      await until(async () => {
        tip = team.change(tip);
        await team.mustPush(balancer, NAME, tip);
        return pushesSeenBy(returned) > 0;
      });
      return race(2, [survivor, returned]);
    },
    async 'with another brick killed, the healed one has it all, and a clone over SSH verifies'() {
      await healed();
      process.kill(bricksOnline()[1], 'SIGKILL');
      const { dir } = await memberAt(sshRemote(servers.at(-1)), bob);
      assert.equal(git(dir, 'rev-parse', 'HEAD'), tip);
      assert.ok(readFileSync(join(dir, 'film.bin')).equals(film.content));
      must('dehub', ['verify', '--all'], { cwd: dir });
      return nothingLost();
    },
  },
  () => servers.flatMap(({ logs }) => logs.filter(isTelling).map((line) => JSON.stringify(line))).join('\n'),
);
