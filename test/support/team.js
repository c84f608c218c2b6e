// A project of version 2 and the people who push it, with a record of each push that a server acknowledged.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fullRef } from './project.js';
import { fastPerson, Project2, policyFiles2 } from './project2.js';
import { run, scratch } from './run.js';

export const [alice, bob] = ['alice', 'bob'].map(fastPerson);

// git runs this hook when it has seen the remote's refs, and has not yet sent anything.
const startingLine = scratch('hooks');
writeFileSync(join(startingLine, 'pre-push'), '#!/bin/sh\necho >&3\nread -r go <&3\n', { mode: 0o755 });

export class Team {
  project = new Project2();
  prime = this.project.signed(undefined, { files: policyFiles2([alice, bob]), by: alice, approvals: [alice, bob] });
  /** As `faultsAfter` takes them. */
  acknowledged = [];
  #serial = 0;

  change(parent, files = { [`file-${this.#serial++}`]: `${this.#serial}\n` }) {
    return this.project.signed(parent, { files, by: alice });
  }

  /** `length` changes, each on top of the last. */
  chain(parent, length) {
    const ids = [];
    while (ids.length < length) ids.push(this.change(ids.at(-1) ?? parent));
    return ids;
  }

  /** `count` valid children of one commit. They have one tree, which saves making each. */
  rivals(parent, count) {
    const tree = this.project.tree(parent, { rival: `${this.#serial++}\n` });
    return Array.from({ length: count }, () => this.project.signed(parent, { tree, by: alice }));
  }

  #note(result, push) {
    if (result.status === 0) this.acknowledged.push(push);
    return { ...result, ...push };
  }

  /** A plain `git push`, not forced. `server` is anything with `remote(name)`. */
  async push(server, name, id, branch = 'main') {
    const ref = fullRef(branch);
    const result = await run('git', ['push', server.remote(name), `${id}:${ref}`], { cwd: this.project.dir });
    return this.#note(result, { name, ref, id });
  }

  async mustPush(...args) {
    const { status, output } = await this.push(...args);
    if (status !== 0) throw new Error(`the push failed: ${output}`);
  }

  /** Fetches a branch that someone else has moved, and gives its tip, which from now on must not be lost either. */
  follow(server, name, branch) {
    this.project.git('fetch', '--quiet', server.remote(name), branch);
    const id = this.project.git('rev-parse', 'FETCH_HEAD');
    this.acknowledged.push({ name, ref: fullRef(branch), id });
    return id;
  }

  /** Pushes each { server, name, id } to main. None is sent until all have seen the same refs. */
  async race(entries) {
    const ref = fullRef('main');
    const runners = entries.map(({ server, name, id }) => {
      const args = ['-c', `core.hooksPath=${startingLine}`, 'push', server.remote(name), `${id}:${ref}`];
      const child = spawn('git', args, { cwd: this.project.dir, stdio: ['ignore', 'ignore', 'pipe', 'pipe'] });
      let output = '';
      child.stderr.on('data', (chunk) => (output += chunk));
      const ended = once(child, 'close').then(([status]) => this.#note({ status, output }, { name, ref, id }));
      const line = child.stdio[3].on('error', () => {});
      return { line, ended, ready: Promise.race([new Promise((resolve) => line.once('data', resolve)), ended]) };
    });
    await Promise.all(runners.map(({ ready }) => ready));
    for (const { line } of runners) line.end('\n');
    return Promise.all(runners.map(({ ended }) => ended));
  }
}

/** The hint that git itself prints when a branch has moved on. */
export const USUAL_ADVICE = /hint: Updates were rejected because[\s\S]*git pull/;
