import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { signalGroup } from '../../run-git.js';
import type { SshdSetup } from './sshd-setup.js';

/**
 * Becomes sshd, and leaves a watcher beside it. Descriptor 3 closes when the server ends, however it does; the watcher
 * then removes the socket's temporary folder, if there is one, and ends sshd.
 */
const WATCHED = `folder=$1; shift
{ read -r _ <&3; [ -z "$folder" ] || rm -rf -- "$folder"; kill 0; } >/dev/null 2>&1 &
exec "$@" 3<&-`;

/** What only the operator can mend. Strangers who knock, and keys that nobody lists, are no news. */
const TROUBLE = /^(User \S+ not allowed because (account|shell)|Unsafe |AuthorizedKeysCommand .*(failed|exited))/;

const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 30_000;

/** Keeps one sshd running for as long as the server does. */
export class Sshd {
  readonly #setup: SshdSetup;
  readonly #temporary: string;
  readonly #log: Logger;
  readonly #stopped = new AbortController();
  #child: ChildProcess | undefined;
  #exited: Promise<unknown> = Promise.resolve();
  #supervising: Promise<void> = Promise.resolve();

  constructor(setup: SshdSetup, temporary: string | undefined, log: Logger) {
    this.#setup = setup;
    this.#temporary = temporary ?? '';
    this.#log = log;
  }

  async start(): Promise<void> {
    await this.#launch();
    this.#supervising = this.#supervise();
  }

  /** Each connection is a process group of its own, so the commands that are running go on. */
  async stop(): Promise<void> {
    this.#stopped.abort();
    if (this.#child) signalGroup(this.#child, 'SIGKILL');
    await this.#supervising;
  }

  /** Resolves when sshd listens. */
  #launch(): Promise<void> {
    const { program, args, port } = this.#setup;
    const child = spawn('/bin/sh', ['-c', WATCHED, 'dehub-sshd', this.#temporary, program, '-D', '-e', ...args], {
      // None of the server's secrets.
      env: { PATH: process.env.PATH },
      stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
      detached: true,
    });
    this.#child = child;
    this.#exited = new Promise((resolve) => child.once('exit', resolve).on('error', resolve)).then(() => {
      signalGroup(child, 'SIGKILL');
      this.#child = undefined;
    });
    return new Promise((listening, failed) => {
      let said: string[] | undefined = [];
      createInterface({ input: child.stderr as Readable }).on('line', (line) => {
        said?.push(line);
        this.#log[TROUBLE.test(line) ? 'warn' : 'debug']({ sshd: line }, 'sshd');
        if (!line.startsWith('Server listening on')) return;
        said = undefined;
        // Connections that outlive sshd keep its log open, which must not keep the server alive.
        (child.stderr as Socket).unref();
        listening();
      });
      const fail = (error?: unknown): void => {
        const words = error instanceof Error ? error.message : (said?.join(' ') ?? '');
        const cause = /Address already in use/.test(words) ? 'another program uses that port' : `sshd said "${words}"`;
        const remedy = /Bind to port/.test(words) ? 'Choose another with --ssh-port' : 'Mend that';
        failed(new Error(`Cannot serve SSH on port ${port}: ${cause}. ${remedy}, or leave SSH off.`));
      };
      child.once('close', fail).once('error', fail);
    });
  }

  async #supervise(): Promise<void> {
    const { signal } = this.#stopped;
    for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      const since = Date.now();
      await this.#exited;
      if (signal.aborted) return;
      if (Date.now() - since > LONGEST_PAUSE_MS) pause = FIRST_PAUSE_MS;
      this.#log.warn('sshd has ended, and will be started again');
      if (!(await sleep(pause, true, { signal }).catch(() => false))) return;
      await this.#launch().then(
        () => this.#log.info('sshd is running again'),
        (err) => signal.aborted || this.#log.error({ err }, 'could not start sshd'),
      );
    }
  }
}
