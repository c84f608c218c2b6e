// Each reader turns the text of a setting into its value, or throws the end of a sentence that says what it must be.

import { isIP } from 'node:net';

export const text = (value: string): string => value;

export const whole =
  (least: number, most = 1_000_000) =>
  (value: string): number => {
    if (/^\d+$/.test(value) && Number(value) >= least && Number(value) <= most) return Number(value);
    throw new Error(`a whole number from ${least} to ${most}`);
  };

export const oneOf =
  <Choice extends string>(...choices: Choice[]) =>
  (value: string): Choice => {
    const choice = choices.find((candidate) => candidate === value.toLowerCase());
    if (choice) return choice;
    throw new Error(`one of ${choices.join(', ')}`);
  };

export function onOrOff(value: string): boolean {
  if (/^(true|yes|on|1)$/i.test(value)) return true;
  if (/^(false|no|off|0)$/i.test(value)) return false;
  throw new Error('true or false');
}

const UNITS = ['', 'K', 'M', 'G', 'T'];

export function bytes(value: string): number {
  const [, number, unit = ''] = /^(\d+(?:\.\d+)?) ?(?:([KMGT])i?)?B?$/i.exec(value) ?? [];
  const size = Math.floor(Number(number) * 1024 ** UNITS.indexOf(unit.toUpperCase()));
  if (size > 0) return size;
  throw new Error('a size such as 500MiB or 2GiB');
}

export function formatBytes(size: number): string {
  const power = Math.min(Math.floor(Math.log2(size) / 10), UNITS.length - 1);
  return power === 0 ? `${size} bytes` : `${Number((size / 1024 ** power).toFixed(1))} ${UNITS[power]}iB`;
}

/** Without a slash at the end, so that a path can be added to it. */
export function webAddress(value: string): string {
  const url = URL.canParse(value) ? new URL(value) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !(url.username || url.password || url.search || url.hash)) {
    return url.origin + url.pathname.replace(/\/+$/, '');
  }
  throw new Error('an address such as https://git.example.org or https://example.org/git, with no password or query');
}

/** It is shown in commands that people paste, so it holds nothing that a shell or ssh would read as more than a name. */
export function sshAddress(value: string): string {
  if (/^ssh:\/\/\w[\w.-]*@(\w[\w.-]*|\[[\da-f:.]+\])(:\d+)?\/?$/i.test(value) && URL.canParse(value))
    return value.replace(/\/$/, '');
  throw new Error('an address such as ssh://git@git.example.org:2222, with a user, and no password or path');
}

export function networks(value: string): string[] {
  const list = value.split(/[\s,]+/);
  if (list.every(isNetwork)) return list;
  throw new Error("the proxies' addresses or networks, such as 127.0.0.1,10.0.0.0/8");
}

/** Fastify takes no prefix longer than the address, and no /0. */
function isNetwork(network: string): boolean {
  const [, address = '', prefix = '1'] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(network) ?? [];
  const family = isIP(address);
  return family !== 0 && Number(prefix) >= 1 && Number(prefix) <= (family === 4 ? 32 : 128);
}
