// The real `dehub serve`, as a process of its own on a free loopback port.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { testEnvironment } from './in-process.js';
import { SHORT_RUN_FLAGS } from './node-flags.js';
import { atExit, DEHUB, scratch } from './run.js';

/** Waits until `check` gives something truthy, and gives that. */
export async function until(check, what = String(check)) {
  for (const deadline = Date.now() + 90_000; Date.now() < deadline; await sleep(20)) {
    const result = await check();
    if (result) return result;
  }
  throw new Error(`waited in vain for ${what}`);
}

export async function freePort() {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address();
  await once(listener.close(), 'close');
  return port;
}

export const basic = (password) => `Basic ${Buffer.from(`user:${password}`).toString('base64')}`;

/**
 * Starts a server, which stops when the test `t` ends. Options: `data` (a folder to reuse or share), `port`, `env`,
 * `args`, `token` (the admin token; null lets the server make its own), `wrapper` (a command that runs it), and
 * `program` (another copy of dehub).
 */
export async function startServer(t, options = {}) {
  const { data = join(scratch('server'), 'data'), port = 0, env = {}, args = [] } = options;
  const { token = randomBytes(16).toString('hex'), wrapper = [], program = DEHUB } = options;
  const flags = process.execArgv.filter((flag) => SHORT_RUN_FLAGS.includes(flag));
  const [command, ...wrapped] = [...wrapper, process.execPath, ...flags];
  const child = spawn(command, [...wrapped, program, 'serve', '--data', data, '--port', `${port}`, ...args], {
    env: { ...testEnvironment(), ...(token && { DEHUB_ADMIN_TOKEN: token }), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  atExit(() => child.kill('SIGKILL'));
  let ending;
  const exited = new Promise((resolve) => {
    child.on('close', (status, signal) => {
      ending = { status, signal };
      resolve(ending);
    });
  });
  const server = {
    child,
    data,
    token,
    /** Resolves to { status, signal }. */
    exited,
    /** Every log line so far, parsed. */
    logs: [],
    /** What it printed for people. */
    stderr: '',
    /** Where it listens, such as http://127.0.0.1:41234; also `port`. */
    url: '',
    /** A git URL with a password: the admin token, 'guest', or null for none. */
    remote(name, password = token) {
      const login = password === null ? '' : `user:${encodeURIComponent(password)}@`;
      return `${server.url.replace('://', `://${login}`)}/${name}.git`;
    },
    gitDir: (name) => join(data, 'repositories', `${name.toLowerCase()}.git`),
    /** `fetch` of a path, with no password unless one is given. `json` is sent as the body. */
    fetch(path, { password, json, headers, ...rest } = {}) {
      return fetch(server.url + path, {
        redirect: 'manual',
        ...(json !== undefined && { body: JSON.stringify(json) }),
        ...rest,
        headers: {
          ...(password && { authorization: basic(password) }),
          ...(json !== undefined && { 'content-type': 'application/json' }),
          // Tests block the event loop while they run git, and would then meet connections that have timed out.
          connection: 'close',
          ...headers,
        },
      });
    },
    /** A call of the JSON API, as the admin unless another password is given: { status, body }. */
    async api(method, path, json, password = token) {
      const response = await server.fetch(`/api${path}`, { method, json, password });
      const text = await response.text();
      return { status: response.status, body: text ? JSON.parse(text) : undefined };
    },
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
  createInterface({ input: child.stdout }).on('line', (line) => server.logs.push(JSON.parse(line)));
  child.stderr.setEncoding('utf8').on('data', (chunk) => {
    server.stderr += chunk;
  });
  t.teardown(() => server.stop());
  const { address } = await until(() => {
    if (ending) throw new Error(`the server did not start: ${server.stderr}`);
    return server.stderr.includes('dehub is serving') && server.logs.find(({ msg }) => msg === 'ready');
  }, 'the server to start');
  return Object.assign(server, { url: address, port: Number(new URL(address).port) });
}
