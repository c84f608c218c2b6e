// GlusterFS and nginx, with the settings that the manual gives: they are read from it, so what it says is what is tried.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { must, run, scratch } from '#support/run.js';
import { until } from '#support/server.js';
import { PROJECT } from './host.js';

const manual = readFileSync(join(PROJECT, 'docs/docker.md'), 'utf8');

// GlusterFS takes no brick on 127.0.0.1.
const ADDRESS = '127.0.0.2';
const VOLUME = 'dehub';

const gluster = (...args) => must('gluster', ['--mode=script', ...args]);

export async function startVolume() {
  must('ip', ['address', 'add', `${ADDRESS}/8`, 'dev', 'lo']);
  // The machine's own GlusterFS, if it has one, is neither seen nor changed.
  for (const folder of ['/run', '/var/lib/glusterd', '/var/log']) must('mount', ['-t', 'tmpfs', 'private', folder]);
  mkdirSync('/var/log/glusterfs');
  spawn('glusterd', ['--no-daemon', '--log-file=/var/log/glusterfs/glusterd.log'], { stdio: 'ignore' });
  await until(async () => (await run('gluster', ['--mode=script', 'volume', 'list'])).status === 0, 'glusterd');
  const bricks = [1, 2, 3].map(() => `${ADDRESS}:${scratch('brick')}`);
  gluster('volume', 'create', VOLUME, 'replica', '3', ...bricks, 'force');
  for (const [, option, value] of manual.matchAll(/^gluster volume set dehub (\S+) (\S+)/gm)) {
    gluster('volume', 'set', VOLUME, option, value);
  }
  await startBricks();
}

/** The process ids of the bricks that are up. */
export function bricksOnline() {
  const status = gluster('volume', 'status', VOLUME, 'detail');
  return [...status.matchAll(/^Online\s*: Y\s*^Pid\s*: (\d+)/gm)].map(([, pid]) => Number(pid));
}

export async function startBricks() {
  gluster('volume', 'start', VOLUME, 'force');
  await until(() => bricksOnline().length === 3, 'three bricks');
}

/** Waits until the three bricks hold the same. */
export function healed() {
  return until(async () => {
    await run('gluster', ['volume', 'heal', VOLUME]);
    const { stdout } = await run('gluster', ['volume', 'heal', VOLUME, 'info']);
    return stdout.match(/^Number of entries: 0$/gm)?.length === 3;
  }, 'the volume to heal');
}

/** A new mount, with a client process and caches of its own. */
export function mountVolume() {
  const folder = scratch('mount');
  const [, options] = /^mount -t glusterfs -o (\S+)/m.exec(manual);
  must('mount', ['-t', 'glusterfs', '-o', options, `${ADDRESS}:/${VOLUME}`, folder]);
  assert.equal(must('findmnt', ['--noheadings', '--output', 'FSTYPE', folder]), 'fuse.glusterfs');
  return folder;
}

/** Balances `port` over the two `serverPorts`. */
export async function startBalancer(port, serverPorts) {
  const folder = scratch('nginx');
  const remaining = [...serverPorts];
  const site = /```nginx\n([^`]+)```/
    .exec(manual)[1]
    .replace(/\w+\.internal:8080/g, () => `127.0.0.1:${remaining.shift()}`)
    .replace(/listen .*;/, `listen 127.0.0.1:${port};`)
    .replace(/^ *ssl_.*\n/gm, '');
  const buffers = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`);
  const config = `user root; daemon off; pid nginx.pid; events {} http { access_log off; ${buffers.join(' ')} ${site} }`;
  writeFileSync(join(folder, 'nginx.conf'), config);
  const options = ['-p', folder, '-c', 'nginx.conf', '-e', 'error.log'];
  must('nginx', [...options, '-t']);
  spawn('nginx', options, { stdio: 'ignore' });
  await until(async () => (await fetch(`http://127.0.0.1:${port}/healthz`).catch(() => ({}))).ok, 'nginx');
}
