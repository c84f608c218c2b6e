// Real pushes and clones over loopback, against `dehub serve` and against servers that check nothing.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, rmSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { atExit, git, must, scratch } from '#support/run.js';
import { startServer } from '#support/server.js';
import { histories, SPARE } from './histories.js';
import { median, ms, percentile, race, row, timed, times, watchMemory } from './measure.js';

const ROUNDS = 31;
const startDehub = (options) => startServer({ teardown() {} }, options);

async function startPlain(kind) {
  const root = scratch('plain');
  const script = fileURLToPath(new URL('./plain-server.js', import.meta.url));
  const child = spawn(process.execPath, [script, kind, root], { stdio: ['ignore', 'pipe', 'inherit'] });
  atExit(() => child.kill());
  const port = Number((await once(child.stdout, 'data'))[0]);
  const gitDir = (name) => join(root, `${name}.git`);
  return { gitDir, remote: (name) => `http://127.0.0.1:${port}/${name}.git`, stop: () => child.kill() };
}

async function withServers(use) {
  const servers = [await startDehub(), await startPlain('http-backend'), await startPlain('node-git-server')];
  await use(servers);
  await Promise.all(servers.map((server) => server.stop()));
}

function createBare(server, name) {
  must('git', ['init', '--quiet', '--bare', '--initial-branch=main', server.gitDir(name)]);
  // Repacking in the middle of a measurement would count against the baseline.
  git(server.gitDir(name), 'config', 'receive.autogc', 'false');
}

const push = (cwd, server, name, ...specs) => timed('git', ['push', '--quiet', server.remote(name), ...specs], { cwd });

/** Gives the baselines the very objects and refs that dehub has. */
function copyToBaselines([dehub, ...baselines], name) {
  for (const server of baselines) {
    createBare(server, name);
    for (const part of ['objects', 'refs'])
      cpSync(join(dehub.gitDir(name), part), join(server.gitDir(name), part), { recursive: true });
    const refs = git(dehub.gitDir(name), 'for-each-ref', '--format=update %(refname) %(objectname)');
    must('git', ['update-ref', '--stdin'], { cwd: server.gitDir(name), input: `${refs}\n` });
  }
}

/** The commits that are left to push, after the first, which is the nominal tip. */
const spareCommits = (dir) =>
  git(dir, 'rev-list', `-${SPARE + 1}`, 'main')
    .split('\n')
    .reverse();

async function oneCommitPushes(work, servers, dir, name, spare) {
  const batch = spare.splice(0, ROUNDS);
  const [ours, plain, other] = await race(
    ROUNDS,
    servers.map((server) => (round) => push(dir, server, name, `${batch[round]}:refs/heads/main`)),
  );
  row(work, ms(ours), `no hook: ${ms(plain)}; node-git-server: ${ms(other)}`, times(ours / plain), 'within 1.4×');
  return ours;
}

export function smallPushes() {
  return withServers(async (servers) => {
    const dir = await histories.short();
    const spare = spareCommits(dir);
    await push(dir, servers[0], 'short', `${spare.shift()}:refs/heads/main`);
    copyToBaselines(servers, 'short');
    await oneCommitPushes('push one commit onto 100', servers, dir, 'short', spare);
    const tips = git(servers[0].gitDir('short'), 'rev-list', 'main').split('\n');
    const threads = Array.from(
      { length: 2000 },
      (_, at) => `create refs/heads/thread/${at} ${tips[at % tips.length]}\n`,
    );
    for (const server of servers) {
      must('git', ['update-ref', '--stdin'], { cwd: server.gitDir('short'), input: threads.join('') });
      git(server.gitDir('short'), 'pack-refs', '--all');
    }
    await oneCommitPushes('push one commit, 2,000 threads present', servers, dir, 'short', spare);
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

export function largePushes() {
  return withServers(async (servers) => {
    const dir = await histories.long();
    const spare = spareCommits(dir);
    const latencies = await healthWhile(servers[0], push(dir, servers[0], 'long', `${spare.shift()}:refs/heads/main`));
    row(
      '`/healthz` during a push of 100,000 commits',
      `99% under ${ms(percentile(latencies, 0.99))}`,
      '',
      '',
      '99% under 100 ms',
    );
    copyToBaselines(servers, 'long');
    const later = await oneCommitPushes('push one commit onto 100,000', servers, dir, 'long', spare);
    const firsts = [];
    for (const commit of spare.slice(0, 7)) {
      const { data, token } = servers[0];
      await servers[0].stop();
      servers[0] = await startDehub({ data, token });
      await sleep(1000);
      firsts.push((await push(dir, servers[0], 'long', `${commit}:refs/heads/main`)).ms);
    }
    const first = median(firsts);
    row(
      'the first push, a second after a restart, onto 100,000',
      ms(first),
      `a later push: ${ms(later)}`,
      times(first / later),
      'within 3×',
    );
  });
}

export function firstPush() {
  return withServers(async ([dehub, plain]) => {
    const dir = await histories.rsa();
    const [ours, theirs] = await race(5, [
      (round) => push(dir, dehub, `first${round}`, 'main'),
      (round) => {
        createBare(plain, `first${round}`);
        return push(dir, plain, `first${round}`, 'main');
      },
    ]);
    row('first push of 10,000 commits', ms(ours), `no hook: ${ms(theirs)}`, times(ours / theirs), 'within 2.5×');
  });
}

export function cloning() {
  return withServers(async (servers) => {
    const [dehub, plain] = servers;
    await push(await histories.heavy(), dehub, 'heavy', 'main');
    copyToBaselines([dehub, plain], 'heavy');
    const target = join(scratch('clone'), 'heavy');
    const clone = (server) => () => {
      rmSync(target, { recursive: true, force: true });
      return timed('git', ['clone', '--quiet', '--bare', server.remote('heavy'), target]);
    };
    const [ours, theirs] = await race(7, [clone(dehub), clone(plain)]);
    row('clone 200 MB', ms(ours), `no hook: ${ms(theirs)}`, times(ours / theirs), 'within 1.1×');
    const stop = watchMemory(dehub.child.pid);
    await clone(dehub)();
    const { node, git: gits } = stop();
    row("the server's peak memory meanwhile", `${node} MB, and git ${gits} MB`, '', '', 'under 200 MB');
  });
}
