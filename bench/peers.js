// Other programs that check signed commits. Each is found on PATH, and is measured only after it has refused an unsigned commit.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { atExit, git, must, run, scratch } from '#support/run.js';
import { freePort, until } from '#support/server.js';
import { commitsOf, withUnsignedCommit } from './histories.js';
import { timed } from './measure.js';

const isInstalled = (name) => process.env.PATH.split(delimiter).some((folder) => existsSync(join(folder, name)));

/** The command must fail, and for the reason that `cause` matches. */
export async function mustRefuse(cause, command, args, cwd) {
  const { status, output } = await run(command, args, { cwd });
  if (status === 0 || !cause.test(output)) {
    throw new Error(
      `The comparison is void: an unsigned commit was not refused as such by ${command}:\n${output.slice(-2000)}`,
    );
  }
}

/** `sq-git log` of a whole history, as a contestant. Undefined if it is not installed. */
export async function sequoiaGit(dir) {
  if (!isInstalled('sq-git')) return undefined;
  const [prime, second] = commitsOf(dir);
  const args = ['log', '--trust-root', prime];
  await mustRefuse(/missing|not signed/i, 'sq-git', args, withUnsignedCommit(dir, second));
  // It remembers in its home folder what it has verified, so each round gets a new one.
  return () => timed('sq-git', args, { cwd: dir, env: { HOME: scratch('sequoia') } });
}

const giteaSettings = (folder, port) => `WORK_PATH = ${folder}
RUN_USER = ${userInfo().username}
I_AM_BEING_UNSAFE_RUNNING_AS_ROOT = true
[server]
HTTP_ADDR = 127.0.0.1
HTTP_PORT = ${port}
ROOT_URL = http://127.0.0.1:${port}/
LOCAL_ROOT_URL = http://127.0.0.1:${port}/
OFFLINE_MODE = true
DISABLE_SSH = true
[database]
DB_TYPE = sqlite3
[security]
INSTALL_LOCK = true
[service]
DISABLE_REGISTRATION = true
[cron.update_checker]
ENABLED = false
[actions]
ENABLED = false
[log]
LEVEL = Error
`;

/** Gitea on loopback, with the user alice. Undefined if it is not installed. */
export async function startGitea() {
  if (!isInstalled('gitea')) return undefined;
  const [folder, port] = [scratch('gitea'), await freePort()];
  const config = ['--config', join(folder, 'app.ini'), '--work-path', folder];
  writeFileSync(config[1], giteaSettings(folder, port));
  const gitea = (...args) => must('gitea', [...config, ...args]);
  gitea('migrate');
  const password = randomBytes(16).toString('hex');
  gitea('admin', 'user', 'create', '--username=alice', '--email=alice@example.org', `--password=${password}`);
  // A password would be hashed again for every request, which a token is spared.
  const token = gitea('admin', 'user', 'generate-access-token', '--username=alice', '--scopes=all', '--raw').slice(-40);
  const child = spawn('gitea', [...config, 'web'], { stdio: ['ignore', 'ignore', 'inherit'] });
  atExit(() => child.kill('SIGKILL'));
  const exited = once(child, 'close');

  const request = (path, options) => fetch(`http://127.0.0.1:${port}/api${path}`, options);
  await until(
    () =>
      request('/healthz').then(
        ({ ok }) => ok,
        () => false,
      ),
    'Gitea to start',
  );
  async function post(path, json) {
    const headers = { authorization: `token ${token}`, 'content-type': 'application/json', connection: 'close' };
    const response = await request(`/v1${path}`, { method: 'POST', headers, body: JSON.stringify(json) });
    if (!response.ok) throw new Error(`Gitea answered ${response.status} to ${path}: ${await response.text()}`);
  }
  const remote = (name) => `http://alice:${token}@127.0.0.1:${port}/alice/${name}.git`;
  return {
    remote,
    /** Makes a repository whose main is the commit `tip` of `dir`, and takes only commits that alice signed. */
    async create(name, dir, tip) {
      await post('/user/gpg_keys', { armored_public_key: git(dir, 'show', 'main:.dehub/alice.asc') });
      await post('/user/repos', { name, default_branch: 'main' });
      git(dir, 'push', '--quiet', remote(name), `${tip}:refs/heads/main`);
      const protection = { rule_name: 'main', enable_push: true, require_signed_commits: true };
      await post(`/repos/alice/${name}/branch_protections`, protection);
      await mustRefuse(/unverified commit/, 'git', ['push', remote(name), 'main'], withUnsignedCommit(dir, tip));
    },
    stop() {
      child.kill('SIGKILL');
      return exited;
    },
  };
}
