// Runs the built image as docker-compose.yml would. image.docker.test.js starts this, in namespaces of its own.
import '#support/only-inside.js';
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'js-yaml';
import { large, lfsComputer, succeeds } from '#support/lfs.js';
import { policyFiles } from '#support/people.js';
import { processesWith } from '#support/processes.js';
import { Project } from '#support/project.js';
import { git, must, run, scratch } from '#support/run.js';
import { until } from '#support/server.js';
import { runSteps } from '#support/steps.js';
import { alice, envOf, knownHosts } from '../server/ssh/fixture.js';
import { IMAGE, storageIn } from './buildah.js';
import { PROJECT } from './host.js';

const storage = storageIn(process.argv[2]);
const buildah = (...args) => must('buildah', [...storage, ...args]);
const { config } = JSON.parse(buildah('inspect', '--type=image', IMAGE)).Docker;
const container = buildah('from', '--pull-never', IMAGE);
const files = buildah('mount', container);

const withDefaults = (text) => text.replace(/\$\{\w+:-([^}]*)\}/g, '$1');
const service = load(withDefaults(readFileSync(join(PROJECT, 'docker-compose.yml'), 'utf8'))).services.dehub;
const url = service.environment.DEHUB_URL;
const [, dataPath] = service.volumes[0].split(':');
// Docker fills a new volume from the image, owner and mode included.
const volume = join(scratch('volume'), 'data');
must('cp', ['--archive', join(files, dataPath), volume]);
// Otherwise buildah mounts a volume of its own over ours.
buildah('config', `--volume=${dataPath}-`, container);

function inContainer(command, env) {
  const settings = Object.entries({ ...service.environment, ...env }).map((entry) => `--env=${entry.join('=')}`);
  const options = ['--isolation=chroot', '--cap-drop=ALL', `--volume=${volume}:${dataPath}`, ...settings];
  return [...storage, 'run', ...options, container, '--', ...command];
}
const exec = (command, env) => run('buildah', inContainer(command, env));
const isHealthy = async (env) => (await exec(config.Healthcheck.Test.slice(1), env)).status === 0;

let server;
let printed = '';

async function start(env) {
  printed = '';
  server = spawn('buildah', inContainer([...config.Entrypoint, ...config.Cmd], env), { stdio: 'pipe' });
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (chunk) => (printed += chunk));
  await until(() => {
    assert.equal(server.exitCode, null, 'the container ended');
    return printed.includes('dehub is serving');
  }, 'the container to start');
}

const containerProcesses = () => processesWith(`DEHUB_DATA=${dataPath}`);

/** As `docker stop`: SIGTERM to the entry point alone. */
async function stop() {
  const entryPoint = containerProcesses().find(({ command }) => command.includes(config.Entrypoint.join(' ')));
  process.kill(entryPoint.pid, 'SIGTERM');
  assert.deepEqual(await once(server, 'close'), [0, null]);
  assert.match(printed, /"msg":"stopped"/);
  assert.deepEqual(containerProcesses(), []);
}

const computer = await lfsComputer(alice);
Object.assign(computer.env, envOf(alice));
const inGit = (dir, ...args) => succeeds(computer.git(dir, ...args));
const [overHttp, overSsh] = [join(computer.home, 'project'), scratch('ssh')];
const film = large('film', 3 * 2 ** 20);
const remote = (password, name = 'project') => `${url.replace('://', `://user:${password}@`)}/${name}.git`;
const mainAt = (password) => must('git', ['ls-remote', remote(password), 'refs/heads/main']).split('\t')[0];
let token;
let sshRemote;

async function commit(dir, path, content, ...options) {
  writeFileSync(join(dir, path), content);
  await inGit(dir, 'add', '.');
  await inGit(dir, 'commit', '-m', `Write ${path}`, ...options);
}

/** `signing` is what `git commit` needs in this clone to sign. */
async function takesOnlySigned(dir, ...signing) {
  await commit(dir, 'hello.txt', dir, ...signing);
  assert.match(await inGit(dir, 'push'), /dehub verified 1 commit/);
  await commit(dir, 'unsigned.txt', dir, '--no-gpg-sign');
  const { status, output } = await computer.git(dir, 'push', '--no-verify');
  assert.equal(status, 1, output);
  assert.match(output, /remote: dehub refused main.*\[signature-missing\]/);
  await inGit(dir, 'reset', '--hard', 'HEAD~');
  assert.equal(mainAt(token), git(dir, 'rev-parse', 'HEAD'));
}

await runSteps(
  {
    'the compose file publishes the ports and keeps the volume that the image declares'() {
      const exposed = Object.keys(config.ExposedPorts).map((port) => Number.parseInt(port, 10));
      assert.deepEqual(service.ports.toSorted(), exposed.map((port) => `127.0.0.1:${port}:${port}`).sort());
      assert.deepEqual(Object.keys(config.Volumes), [dataPath]);
    },
    'the image holds no source, no compiler, and no package settings of this machine'() {
      assert.equal(must('ls', ['-A', join(files, 'app')]), 'dist\nnode_modules\npackage.json');
      const paths = [
        'app/node_modules/typescript',
        'usr/local/etc/npmrc',
        'run/lent/ca.pem',
        'root/.npm',
        'etc/ssh/ssh_host_ed25519_key',
      ];
      for (const path of paths) assert.ok(!existsSync(join(files, path)), path);
      const apt = ['etc/apt', 'var/lib/apt', 'var/cache/apt'].map((path) => join(files, path));
      assert.doesNotMatch(must('find', [...apt, '-type', 'f']), /lent|\.list|Release|\.bin/);
      return `${must('du', ['-sm', files]).split('\t')[0]} MiB`;
    },
    async 'it starts on a new volume, and prints the admin token'() {
      await start();
      token = /shown this once.*\n\n +(\S+)/.exec(printed)[1];
      assert.equal((await exec(['cat', `${dataPath}/admin-token`])).stdout.trim(), token);
    },
    async 'no process runs as root, and none can change the program'() {
      assert.deepEqual([...new Set(containerProcesses().map(({ uid }) => uid))], [10001]);
      assert.equal((await exec(['find', '/app', '-writable'])).output, '');
    },
    async 'the health check passes'() {
      assert.ok(await isHealthy());
    },
    async 'the command that it prints starts a project of version 2'() {
      const args = /^ +dehub (create .*)/m.exec(printed)[1].split(' ');
      const place = { cwd: computer.home, env: { ...computer.env, DEHUB_TOKEN: token } };
      await succeeds(run('dehub', [...args, '--account', alice.id, '--yes'], place));
      assert.match(git(overHttp, 'show', 'origin/main:.dehub/config.yml'), /^version: 2$/m);
    },
    'over HTTP, a plain git push lands a signed commit, and no unsigned one': () => takesOnlySigned(overHttp),
    async 'so it does over SSH, with only git and the key, at the address and host key that it prints'() {
      const [, address, hostKey] = /SSH is at (\S+), with the host key (\S+)/.exec(printed);
      sshRemote = `${address}/project.git`;
      await inGit(overSsh, 'clone', sshRemote, '.');
      assert.equal(must('ssh-keygen', ['-l', '-f', knownHosts]).split(' ')[1], hostKey);
      await inGit(overSsh, 'config', 'gpg.format', 'ssh');
      await inGit(overSsh, 'config', 'user.signingKey', `${alice.keyFile}.pub`);
      await takesOnlySigned(overSsh, '-S');
    },
    async 'an LFS file that is pushed over SSH is pulled over HTTP'() {
      await inGit(overSsh, 'lfs', 'track', '*.bin');
      await commit(overSsh, 'film.bin', film.content, '-S');
      await inGit(overSsh, 'push');
      await succeeds(computer.dehub(overHttp, 'pull'));
      assert.equal(`${git(overHttp, 'show', 'HEAD:film.bin')}\n`, film.pointer);
      assert.ok(readFileSync(join(overHttp, 'film.bin')).equals(film.content));
    },
    async 'a project of version 1 is accepted too'() {
      const project = new Project();
      const main = project.change(null, { files: policyFiles([alice]), by: [alice] });
      await succeeds(project.push(remote(token, 'old'), { main }));
    },
    async 'a token made inside the container reads the repository'() {
      const { status, stdout, output } = await exec(['dehub', 'token', 'create', '--access', 'read']);
      assert.equal(status, 0, output);
      assert.equal(mainAt(stdout.trim()), git(overSsh, 'rev-parse', 'HEAD'));
    },
    'SIGTERM stops it in order, with status 0': stop,
    async 'the health check fails when nothing listens'() {
      assert.ok(!(await isHealthy()));
    },
    async 'started again, it has the token, the host key and the LFS file, and a clone verifies'() {
      await start();
      assert.ok(!printed.includes(token), 'the token is shown only once');
      const clone = scratch('clone');
      await inGit(clone, 'clone', sshRemote, '.');
      assert.equal(git(clone, 'rev-parse', 'HEAD'), mainAt(token));
      assert.ok(readFileSync(join(clone, 'film.bin')).equals(film.content));
      must('dehub', ['verify', '--all'], { cwd: clone });
      await stop();
    },
    async 'the health check follows TLS and another port'() {
      const [key, cert] = ['.key.pem', '.cert.pem'].map((name) => join(volume, name));
      must('openssl', ['req', '-x509', '-newkey', 'ed25519', '-nodes', '-subj', '/CN=t', '-keyout', key, '-out', cert]);
      chmodSync(key, 0o644);
      const env = { DEHUB_PORT: 8443, DEHUB_TLS_KEY: `${dataPath}/.key.pem`, DEHUB_TLS_CERT: `${dataPath}/.cert.pem` };
      await start(env);
      assert.ok(await isHealthy(env));
      await stop();
    },
  },
  () => `The container printed:\n${printed}`,
);
