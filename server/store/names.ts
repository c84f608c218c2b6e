import { quoted } from '../../lib/core/text.js';
import { Problem } from '../problem.js';

const words = (list: string): ReadonlySet<string> => new Set(list.split(' '));

/** The first part of a name cannot be one of the server's own paths. */
export const RESERVED_FIRST = words(
  'api healthz metrics assets static login logout sign-in sign-out favicon.ico robots.txt',
);

/** Nor can the second be a word that follows a repository's name in a path, or /a/log would have two meanings. */
export const RESERVED_SECOND = words(
  'info git-upload-pack git-receive-pack head objects refs commits webhooks ' +
    'tree raw blob log commit compare threads branches tags policy archive search settings feed feed.atom',
);

const PART = /^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$/;

/** Why this cannot name a repository, or undefined if it can. */
export function nameFault(name: string): string | undefined {
  const parts = name.split('/');
  const [first = '', second = ''] = name.toLowerCase().split('/');
  if (parts.length > 2) return 'a name is NAME or GROUP/NAME';
  if (!parts.every((part) => PART.test(part))) {
    return 'each part starts with a letter or digit, and has at most 100 letters (a to z), digits, dots, dashes and underscores';
  }
  if (parts.some((part) => /\.\.|\.(git|lock)?$/i.test(part))) {
    return 'no part holds "..", or ends in ".", ".git" or ".lock"';
  }
  if (RESERVED_FIRST.has(first)) return `the server uses /${first} itself`;
  if (RESERVED_SECOND.has(second)) return `the server uses /NAME/${second} itself`;
  return undefined;
}

export function checkName(name: string): void {
  const fault = nameFault(name);
  if (fault) throw new Problem('bad-request', `${quoted(name)} cannot name a repository: ${fault}.`);
}

/** People write a name with or without the ending of its URL. */
export const withoutGitEnding = (name: string): string => name.replace(/\.git$/, '');
