// Finds processes by a variable that they inherited, which works after their parent has died. Linux only.
import { readdirSync, readFileSync } from 'node:fs';

function describe(pid, variable) {
  try {
    const read = (name) => readFileSync(`/proc/${pid}/${name}`, 'utf8');
    if (!read('environ').split('\0').includes(variable)) return [];
    const status = read('status');
    const field = (name) => Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(status)[1]);
    const command = read('cmdline').replaceAll('\0', ' ').trim();
    return [{ pid, command, uid: field('Uid'), peakBytes: field('VmHWM') * 1024 }];
  } catch {
    // It has just ended, or is another user's.
    return [];
  }
}

/** The live processes whose environment has `variable`, given as NAME=value. */
export function processesWith(variable) {
  return readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) ? describe(Number(name), variable) : []));
}
