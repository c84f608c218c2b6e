// How those who share a folder tell whether one of them is still there.
import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { hasCode } from '../lib/core/errors.js';
import { Refused } from '../lib/core/refusal.js';

/** A silent holder gives up after `trustMs`, before others count it dead after `deadMs`. The gap allows for clocks. */
export const LEASE = { renewMs: 10_000, trustMs: 45_000, deadMs: 60_000 } as const;

export const lostLease = (): Refused =>
  new Refused({
    code: 'internal-error',
    cause: 'The remote was paused for so long that it lost its locks, or the repository was moved meanwhile.',
    remedy: 'Try again.',
  });

/** Where a process id has its meaning: one boot of one machine, and one container. */
export function processSpace(): string {
  try {
    return `${readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()} ${readlinkSync('/proc/self/ns/pid')}`;
  } catch {
    return hostname();
  }
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return !hasCode(error, 'ESRCH');
  }
}
