// Real pushes and clones over loopback, against `dehub serve` and against Gitea and a server that checks nothing.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, rmSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { atExit, DEHUB, git, must, scratch } from '#support/run.js';
import { startServer } from '#support/server.js';
import { commitsOf, histories, SPARE, withUnsignedCommit } from './histories.js';
import { compare, median, ms, percentile, race, row, timed, watchMemory } from './measure.js';
import { mustRefuse, startGitea } from './peers.js';

const ROUNDS = 31;
const startDehub = (options) => startServer({ teardown() {} }, options);

async function startPlain() {
  const root = scratch('plain');
  const script = fileURLToPath(new URL('./plain-server.js', import.meta.url));
  const child = spawn(process.execPath, [script, root], { stdio: ['ignore', 'pipe', 'inherit'] });
  atExit(() => child.kill());
  const port = Number((await once(child.stdout, 'data'))[0]);
  const gitDir = (name) => join(root, `${name}.git`);
  return { gitDir, remote: (name) => `http://127.0.0.1:${port}/${name}.git`, stop: () => child.kill() };
}

/** `use` gets dehub, the server with no hook, and the peer if one is asked for and installed. */
async function withServers(use, startPeer) {
  const servers = [await startDehub(), await startPlain(), await startPeer?.()];
  await use(servers);
  await Promise.all(servers.map((server) => server?.stop()));
}

function createBare(server, name) {
  must('git', ['init', '--quiet', '--bare', '--initial-branch=main', server.gitDir(name)]);
  // Repacking in the middle of a measurement would count against the baseline.
  git(server.gitDir(name), 'config', 'receive.autogc', 'false');
}

const push = (cwd, server, name, ...specs) => timed('git', ['push', '--quiet', server.remote(name), ...specs], { cwd });

/** Gives the server with no hook the very objects and refs that dehub has. */
function copyToPlain([dehub, plain], name) {
  createBare(plain, name);
  cpSync(join(dehub.gitDir(name), 'objects'), join(plain.gitDir(name), 'objects'), { recursive: true });
  const refs = git(dehub.gitDir(name), 'for-each-ref', '--format=update %(refname) %(objectname)');
  must('git', ['update-ref', '--stdin'], { cwd: plain.gitDir(name), input: `${refs}\n` });
}

/** Puts the history up to `tip` on every server. */
async function seed(servers, name, dir, tip) {
  const [dehub, , gitea] = servers;
  await push(dir, dehub, name, `${tip}:refs/heads/main`);
  await mustRefuse(/signature-missing/, 'git', ['push', dehub.remote(name), 'main'], withUnsignedCommit(dir, tip));
  copyToPlain(servers, name);
  await gitea?.create(name, dir, tip);
}

/** Pushes `tips` one after another to each server, and gives the servers' medians. */
function pushInTurn(servers, name, dir, tips) {
  const pusher = (server) => (round) => push(dir, server, name, `${tips[round]}:refs/heads/main`);
  return race(
    tips.length,
    servers.map((server) => server && pusher(server)),
  );
}

export async function pushOne() {
  const dir = await histories.toPush();
  await withServers(async (servers) => {
    const spare = commitsOf(dir).slice(-SPARE - 1);
    await seed(servers, 'short', dir, spare.shift());
    const [ours, plain, gitea] = await pushInTurn(servers, 'short', dir, spare.splice(0, ROUNDS));
    compare('push one commit', ours, { 'no hook': plain, Gitea: gitea });

    const two = servers.slice(0, 2);
    const tips = commitsOf(two[0].gitDir('short'));
    const threads = Array.from(
      { length: 2000 },
      (_, at) => `create refs/heads/thread/${at} ${tips[at % tips.length]}\n`,
    );
    for (const server of two) {
      must('git', ['update-ref', '--stdin'], { cwd: server.gitDir('short'), input: threads.join('') });
      git(server.gitDir('short'), 'pack-refs', '--all');
    }
    const [among, plainAmong] = await pushInTurn(two, 'short', dir, spare.splice(0, ROUNDS));
    compare('push one commit, 2,000 threads present', among, { 'no hook': plainAmong });
  }, startGitea);
}

export async function pushThousand() {
  const dir = await histories.rsa();
  await withServers(async (servers) => {
    const [first, ...tips] = commitsOf(dir).filter((_, at) => at % 1000 === 100);
    await seed(servers, 'batches', dir, first);
    const [ours, plain, gitea] = await pushInTurn(servers, 'batches', dir, tips.slice(0, 7));
    compare('push 1,000 commits', ours, { 'no hook': plain, Gitea: gitea });
  }, startGitea);
}

export async function firstPush() {
  const dir = await histories.rsa();
  await withServers(async ([dehub, plain]) => {
    const [ours, theirs] = await race(5, [
      (round) => push(dir, dehub, `first${round}`, 'main'),
      (round) => {
        createBare(plain, `first${round}`);
        return push(dir, plain, `first${round}`, 'main');
      },
    ]);
    compare('first push of 10,000 commits', ours, { 'no hook': theirs });
  });
}

async function healthWhile(server, work) {
  const latencies = [];
  let done = false;
  const finished = work.finally(() => {
    done = true;
  });
  for (; !done && latencies.length < 20_000; await sleep(20)) {
    const start = performance.now();
    const [response] = await once(get(`${server.url}/healthz`), 'response');
    await once(response.resume(), 'end');
    if (response.statusCode !== 200) throw new Error(`/healthz answered ${response.statusCode}`);
    latencies.push(performance.now() - start);
  }
  await finished;
  return latencies;
}

export async function largePushes() {
  const dir = await histories.long();
  await withServers(async (servers) => {
    const spare = commitsOf(dir).slice(-SPARE - 1);
    const latencies = await healthWhile(servers[0], push(dir, servers[0], 'long', `${spare.shift()}:refs/heads/main`));
    row('`/healthz` during a push of 100,000 commits', `99% under ${ms(percentile(latencies, 0.99))}`);
    copyToPlain(servers, 'long');
    const [later, plain] = await pushInTurn(servers, 'long', dir, spare.splice(0, ROUNDS));
    compare('push one commit onto 100,000', later, { 'no hook': plain });
    const firsts = [];
    for (const commit of spare.slice(0, 7)) {
      const { data, token } = servers[0];
      await servers[0].stop();
      servers[0] = await startDehub({ data, token });
      await sleep(1000);
      firsts.push((await push(dir, servers[0], 'long', `${commit}:refs/heads/main`)).ms);
    }
    compare('the first push, a second after a restart, onto 100,000', median(firsts), { 'a later push': later });
  });
}

/** A contestant that clones into a new folder, and removes it. */
const cloner =
  (command, ...args) =>
  async () => {
    const target = scratch('clone');
    const result = await timed(command, [...args, target]);
    rmSync(target, { recursive: true });
    return result;
  };

export async function cloneAdopted() {
  const dir = await histories.adopted();
  await withServers(async ([dehub]) => {
    await push(dir, dehub, 'adopted', 'main');
    const url = dehub.remote('adopted');
    const [ours, gits] = await race(7, [
      cloner(process.execPath, DEHUB, 'clone', url),
      cloner('git', 'clone', '--quiet', url),
    ]);
    compare('`dehub clone` of 6,000 adopted commits', ours, { '`git clone`': gits });
  });
}

export async function cloneHeavy() {
  const dir = await histories.heavy();
  await withServers(async (servers) => {
    const [dehub, plain] = servers;
    await push(dir, dehub, 'heavy', 'main');
    copyToPlain(servers, 'heavy');
    const clone = (server) => cloner('git', 'clone', '--quiet', '--bare', server.remote('heavy'));
    const [ours, theirs] = await race(5, [clone(dehub), clone(plain)]);
    compare('clone 200 MB', ours, { 'no hook': theirs });
    const stop = watchMemory(dehub.child.pid);
    await clone(dehub)();
    row("the server's peak memory meanwhile", stop());
  });
}
