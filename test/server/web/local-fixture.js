// Two people with clones of one project on a real server, each of whom can run `dehub web`.
import { spawn } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { testEnvironment } from '#support/in-process.js';
import { fastPerson } from '#support/project2.js';
import { atExit, DEHUB, scratch } from '#support/run.js';
import { startServer, until } from '#support/server.js';
import { cloneFor, projectOf, TWO_APPROVALS } from '../../client/reviews/fixture.js';
import { host, read } from './fixture.js';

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

/** A browser that has opened the printed address. */
export async function enter({ address }) {
  const { origin } = address;
  const entered = await fetch(address, { redirect: 'manual' });
  const [cookie] = entered.headers.get('set-cookie').split(';');
  const first = entered.headers.get('location');
  const [, base, name] = first.split('/');
  const client = {
    fetch: (path, { headers, ...rest } = {}) =>
      fetch(origin + path, { ...rest, headers: { cookie, connection: 'close', ...headers } }),
  };
  const send = (fields, options) =>
    read(client, `/${base}/-/actions`, {
      method: 'POST',
      body: new URLSearchParams(fields),
      headers: { origin },
      ...options,
    });
  const browser = {
    origin,
    cookie,
    first,
    entered,
    send,
    base: `/${base}`,
    get: (path, options) => read(client, path.startsWith(`/${base}`) ? path : `/${base}/${name}${path}`, options),
    /** The hidden fields of the form that has this button. */
    async form(path, action) {
      const form = (await browser.get(path)).html.split('<form').findLast((part) => part.includes(`value="${action}"`));
      const fields = [...form.split('</form>')[0].matchAll(/type="hidden" name="(\w+)" value="([^"]*)"/g)];
      return { ...Object.fromEntries(fields.map(([, key, value]) => [key, value.replaceAll('&amp;', '&')])), action };
    },
    start: async (fields) => (await send(fields, { redirect: 'manual' })).headers.get('location'),
    outcome: (path) =>
      until(async () => {
        const page = await browser.get(path);
        return !page.headers.has('refresh') && page;
      }),
    submit: async (fields) => browser.outcome(await browser.start(fields)),
    press: async (path, action, more) => browser.submit({ ...(await browser.form(path, action)), ...more }),
  };
  return browser;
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
