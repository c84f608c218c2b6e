import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';

/** `BENCH_ROUNDS=1` tries the benchmark out quickly. */
const MOST_ROUNDS = Number(process.env.BENCH_ROUNDS ?? Number.POSITIVE_INFINITY);

export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
export const median = (values) => percentile(values, 0.5);

/** Runs a program that must succeed: its wall time in milliseconds, and its output. */
export async function timed(command, args, { cwd, env, onStart } = {}) {
  const start = performance.now();
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  onStart?.(child);
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => {
      output += chunk;
    });
  }
  const [status] = await once(child, 'close');
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${output}`);
  return { ms: performance.now() - start, output };
}

/**
 * Takes turns between the contestants, so that a slow moment of the machine hits them alike. Gives their medians.
 * A contestant that is undefined, because it is not installed, has none.
 */
export async function race(rounds, contestants) {
  const times = contestants.map(() => []);
  for (let round = 0; round < Math.min(rounds, MOST_ROUNDS); round++) {
    for (const [at, contestant] of contestants.entries()) {
      if (contestant) times[at].push((await contestant(round)).ms);
    }
  }
  return times.map(median);
}

function family(pid) {
  const children = readdirSync(`/proc/${pid}/task`).flatMap((task) =>
    readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').split(' ').filter(Boolean),
  );
  return [pid, ...children.flatMap(family)];
}

/** Follows a process and its children (Linux only). The function that it gives stops, with the peak of their megabytes in words. */
export function watchMemory(pid) {
  let peak = { node: 0, git: 0 };
  const sample = () => {
    try {
      const statuses = family(pid).map((member) => readFileSync(`/proc/${member}/status`, 'utf8'));
      const [node, git] = ['node', 'git'].map((kind) => {
        const ofKind = statuses.filter((status) => /^Name:\s+git/.test(status) === (kind === 'git'));
        const sizes = (field) =>
          ofKind.map((status) => Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)?.[1] ?? 0));
        // Processes of one program share the files that they map, so those count once.
        const kibibytes = sizes('RssAnon').reduce((sum, size) => sum + size, Math.max(0, ...sizes('RssFile')));
        return Math.round((kibibytes * 1024) / 1e6);
      });
      if (node + git > peak.node + peak.git) peak = { node, git };
    } catch {
      // A process ended while it was being read.
    }
  };
  const timer = setInterval(sample, 50);
  return () => {
    clearInterval(timer);
    return `${peak.node + peak.git} MB, of which git has ${peak.git}`;
  };
}

export const ms = (value) =>
  value < 1000 ? `${value.toFixed(value < 100 ? 1 : 0)} ms` : `${(value / 1000).toFixed(2)} s`;
const times = (ratio) => `${ratio.toFixed(ratio < 10 ? 2 : 0)}×`;

export function row(work, measured, others = '', ratios = '') {
  console.log(`| ${[work, measured, others, ratios].join(' | ')} |`);
}

/** A row of dehub's time beside the times of `others`, by name. One without a time is not installed. */
export function compare(work, ours, others) {
  const each = (describe) => Object.entries(others).map(describe).join('; ');
  row(
    work,
    ms(ours),
    each(([name, time]) => (time === undefined ? `${name} is not installed` : `${name}: ${ms(time)}`)),
    each(([, time]) => (time === undefined ? 'none' : times(ours / time))),
  );
}
