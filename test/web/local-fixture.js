// Two people with clones of one project on a real server, each of whom can run `dehub web`.
import { spawn } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { testEnvironment } from '#support/in-process.js';
import { fastPerson } from '#support/project2.js';
import { atExit, DEHUB, scratch } from '#support/run.js';
import { startServer, until } from '#support/server.js';
import { cloneFor, projectOf, TWO_APPROVALS } from '../reviews/fixture.js';
import { host } from './fixture.js';

export async function twoPeople(t) {
  const people = [fastPerson('alice'), fastPerson('bob')];
  const server = await startServer(t);
  const project = projectOf(people, TWO_APPROVALS);
  await host(server, 'app', project, { main: project.prime }, { open: false });
  const url = `${server.url}/app.git`;
  return { server, url, alice: await cloneFor(people[0], url), bob: await cloneFor(people[1], url) };
}

/** Starts `dehub web` at someone's desk, until the test ends. */
export async function startWeb(t, desk, args = ['--no-open'], env = {}) {
  const child = spawn(process.execPath, [DEHUB, 'web', ...args], {
    cwd: desk.cwd,
    env: { ...testEnvironment(), ...desk.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  atExit(() => child.kill('SIGKILL'));
  const exited = new Promise((resolve) => child.on('close', resolve));
  const web = { stdout: '', stderr: '', stop: () => child.kill('SIGINT') && exited };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].on('data', (chunk) => {
      web[stream] += chunk;
    });
  }
  t.teardown(web.stop);
  await until(() => {
    if (child.exitCode !== null) throw new Error(`dehub web ended: ${web.stderr}`);
    return web.stdout.endsWith('\n');
  }, 'dehub web to start');
  return Object.assign(web, { address: new URL(web.stdout.trim()) });
}

/** With `env`, a command starts this in place of a browser. `argument` waits for what it was given. */
export function fakeBrowser() {
  const program = join(scratch(), 'browser');
  writeFileSync(program, '#!/bin/sh\necho "$@" > "$0.new" && mv "$0.new" "$0.seen"\n', { mode: 0o755 });
  const seen = `${program}.seen`;
  return {
    env: { BROWSER: program },
    argument: () => until(() => existsSync(seen) && readFileSync(seen, 'utf8').trim()),
  };
}

/** Has the desk's SSH key sign nothing until the function that this gives is called, as a hardware key would. */
export function slowKey(desk) {
  const program = join(scratch(), 'signer');
  const script = '#!/bin/sh\nwhile test "$2" = sign -a -e "$0.untouched"; do sleep 0.1; done\nexec ssh-keygen "$@"\n';
  writeFileSync(program, script, { mode: 0o755 });
  writeFileSync(`${program}.untouched`, '');
  desk.git('config', 'gpg.ssh.program', program);
  return () => rmSync(`${program}.untouched`, { force: true });
}
