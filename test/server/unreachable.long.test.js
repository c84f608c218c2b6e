// What no ref reaches is not served, and in time not stored.
import { readdirSync, renameSync } from 'node:fs';
import t from 'tap';
import { takeTurn } from '#dist/hooks/turns.js';
import { prune } from '#dist/server/store/upkeep/prune.js';
import { git, run, scratch } from '#support/run.js';
import { startServer, until } from '#support/server.js';
import { packet, postGit } from '#support/wire.js';
import { by, mustPush, newProject } from './fixture.js';

const { project, prime } = newProject({ files: { old: 'old' } });
const next = project.change(prime, { files: { old: null }, by });
const secret = project.change(next, { files: { secret: 'a password' }, by });
const child = project.change(secret, { files: { more: 'more' }, by });
const idOf = (revision) => project.git('rev-parse', revision);
const has = async (gitDir, id) => (await run('git', ['cat-file', '-e', id], { cwd: gitDir })).status === 0;
const hasPack = (gitDir) => readdirSync(`${gitDir}/objects/pack`).some((name) => /^pack-.*\.idx$/.test(name));
const survey = (gitDir) => prune({ gitDir, createdAt: new Date(0).toISOString() }, 0, new AbortController().signal);

const server = await startServer(t);
async function withDeletedThread(name, host = server) {
  await mustPush(project, host.remote(name), { main: next, oops: child });
  await mustPush(project, host.remote(name), { oops: null });
  return host.gitDir(name);
}

t.test('no object of a deleted thread is served, and any object of main is', async (t) => {
  t.ok(await has(await withDeletedThread('p'), secret));
  const fetch = (version, id) => {
    const cwd = scratch('reader');
    git(cwd, 'init', '--quiet', '--bare');
    return run('git', ['-c', `protocol.version=${version}`, 'fetch', server.remote('p'), id], { cwd });
  };
  for (const version of [0, 2]) {
    for (const id of [secret, idOf(`${secret}^{tree}`), idOf(`${secret}:secret`)]) {
      t.match(await fetch(version, id), { status: 128, output: 'no branch or tag here reaches it' });
    }
    for (const id of [prime, idOf(`${prime}:old`)]) t.match(await fetch(version, id), { status: 0 });
  }
  for (const path of [`/api/repos/p/commits/${secret}`, `/p/commit/${secret}`, `/p/raw/${secret}/secret`]) {
    t.equal((await server.fetch(path, { password: server.token })).status, 404, path);
  }

  const ask = async (command, ...lines) => {
    const parts = [packet(`command=${command}`), '0001', ...lines.map(packet), '0000'];
    const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
    return (await postGit(server, 'p', 'upload-pack', body, { headers: { 'git-protocol': 'version=2' } })).text;
  };
  t.match(await ask('fetch', `want ${secret.toUpperCase()}`, 'done'), 'not our ref');
  t.match(await ask('object-info', 'size', `oid ${secret}`), 'not our ref');
  const total = async (...lines) => /Total \d+/.exec(await ask('fetch', `want ${next}`, ...lines, 'done'))[0];
  t.equal(await total(`shallow ${child}`, 'deepen 2147483647'), await total(), 'nor as the parent of a shallow cut');
});

t.test('an object goes at its second survey, unless a push that is running meanwhile needs it', async (t) => {
  const gitDir = await withDeletedThread('pruned');
  t.equal(await survey(gitDir), 0);
  t.ok(await has(gitDir, child));

  // What a push does that brings no object, because the server has them all.
  const running = await takeTurn(gitDir, 'objects', 'shared', { seconds: 1 });
  const pruning = survey(gitDir);
  await until(() => hasPack(gitDir));
  git(gitDir, 'update-ref', 'refs/heads/back', secret);
  await running.release();
  await pruning;
  t.same([await has(gitDir, secret), await has(gitDir, child)], [true, false]);
  t.equal(git(gitDir, 'fsck', '--strict', '--unreachable'), '');
});

t.test('a repository that takes the name of one being pruned loses nothing', async (t) => {
  const [gitDir, other] = [await withDeletedThread('old'), await withDeletedThread('new')];
  await survey(gitDir);
  await takeTurn(gitDir, 'objects', 'shared', { seconds: 1 });
  const pruning = t.rejects(survey(gitDir));
  await until(() => hasPack(gitDir));
  renameSync(gitDir, `${gitDir}.moved`);
  renameSync(other, gitDir);
  await pruning;
  t.ok(await has(gitDir, next));
});

t.test('upkeep prunes by itself', async (t) => {
  const eager = await startServer(t, { env: { DEHUB_PRUNE_SECONDS: '1' } });
  const gitDir = await withDeletedThread('p', eager);
  await until(() => eager.logs.some(({ msg }) => msg === 'pruned'));
  t.notOk(await has(gitDir, idOf(`${secret}:secret`)));
  await mustPush(project, eager.remote('p'), { again: child });
  t.equal(git(gitDir, 'fsck', '--strict'), '');
});
