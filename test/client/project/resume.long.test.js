import { chmodSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { sshPerson } from '#support/people.js';
import { run } from '#support/run.js';
import { startServer } from '#support/server.js';
import { homeOf } from './fixture.js';

const server = await startServer(t);
const home = homeOf(sshPerson('alice'));
const url = `${server.url}/steps.git`;

t.test('a failure of any git command that changes something is mended by running it again', async (t) => {
  const bin = join(home.cwd, 'bin');
  const realGit = (await run('sh', ['-c', 'command -v git'])).stdout.trim();
  mkdirSync(bin);
  writeFileSync(join(bin, 'git'), `#!/bin/sh\ncase " $* " in *"$FAIL"*) exit 9;; esac\nexec ${realGit} "$@"\n`);
  chmodSync(join(bin, 'git'), 0o755);
  home.git('init', '--quiet', '--initial-branch=master', 'steps');
  const project = home.in('steps').with({ DEHUB_TOKEN: server.token });
  const old = project.commit('old');
  project.git('tag', 'v0');
  project.git('remote', 'add', 'origin', project.cwd);
  const steps = ['-t commit', 'branch --move', 'dehub init refs/heads/main', 'dehub.prime', 'remote rename'];
  steps.push('remote add', '.useHttpPath', ':refs/heads/main', ':refs/tags/v0', 'main.merge', 'commit.gpgSign');
  for (const FAIL of steps) {
    const failing = project.with({ FAIL, PATH: `${bin}:${process.env.PATH}` });
    t.equal((await failing.dehub('create', url, '--public')).status, 1, FAIL);
  }
  rmSync(bin, { recursive: true });
  const { prime } = await project.ok('create', url, '--public', '--json');
  t.equal(home.git('ls-remote', '--refs', server.remote('steps')), `${prime}\trefs/heads/main\n${old}\trefs/tags/v0`);
  t.equal(project.id('main^'), old);
  t.equal(readFileSync(join(project.cwd, '.dehub/config.yml'), 'utf8').match(/Reviews only grow/g).length, 1);
  t.equal((await server.api('GET', '/repos/steps')).body.visibility, 'public');
  project.commit('new');
  project.git('push');
  t.match(await project.dehub('verify', '--all'), { status: 0 });
});
