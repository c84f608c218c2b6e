// The address of another copy: a URL, an scp-like HOST:PATH, a folder or a bundle.

import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { DehubError, UsageError } from '../../core/errors.js';

/** Where to fetch from. `remote` is its name, if the clone has one for it. */
export interface Source {
  url: string;
  remote?: string;
  /** The HTTP gateway for an `ipfs://` address. */
  gateway?: string;
}

// Up to the last "@", since people paste passwords with "/" and "@" in them.
const LOGIN = /([a-z][a-z0-9+.-]*:\/\/)([^\s/]\S*)@/gi;
const HOST_THEN_PATH = /^(?:[^:@/]*|(?:[^:@/]*\.[^:@/]*|localhost):\d+)\//;

/** Takes the login out of every URL in a text. Over HTTP, a user name alone may be a token. */
function withoutLogins(text: string): string {
  return text.replace(LOGIN, (whole, scheme: string, login: string) =>
    HOST_THEN_PATH.test(login) || (/^(?!http)/i.test(scheme) && !login.includes(':')) ? whole : scheme,
  );
}

/** An address as it may be shown or stored. */
export function shownAddress(url: string): string {
  return withoutLogins(url.replace(/\s(?=.*@)/gs, (space) => (url.includes('://') ? encodeURI(space) : space)));
}

/** Cleans what git said about `url`. Of a password that is not percent-encoded, it may quote any piece. */
export function withoutPassword(text: string, url: string): string {
  const password = /:\/\/[^/:]*:(.*)@/s.exec(url)?.[1] ?? '';
  const pieces = [password, ...password.split(/[@/#?\s]/)].filter((piece) => piece.length > 3);
  return pieces.reduce((rest, piece) => rest.replaceAll(piece, '***'), withoutLogins(text));
}

export function checkAddress(url: string): void {
  if (url !== '' && !/^(-|(ext|fd)::)/i.test(url)) return;
  throw new DehubError(
    'bad-argument',
    'An address cannot be empty, or start with "-", "ext::" or "fd::". Give a URL, a folder or a bundle (./-NAME for such a file).',
  );
}

/** A local path is made absolute, so that it means the same from every folder. */
export function settledAddress(url: string, cwd: string): string {
  checkAddress(url);
  const path = resolve(cwd, url);
  return existsSync(path) || existsSync(`${path}.git`) ? path : url;
}

/** The folder that a clone gets when none is named. */
export function folderNameFor(url: string): string | undefined {
  const path = shownAddress(url).replace(/[?#].*|(\/+\.git)?\/*$/s, '');
  const name = /[^/:]*$/.exec(path)?.[0].replace(/\.(git|bundle)$/, '');
  return name && !/^\.+$/.test(name) ? name : undefined;
}

/** A gateway that was asked for must not go unused. */
export function checkGateway(url: string, gateway: string | undefined): void {
  if (gateway !== undefined && !/^ipfs:/i.test(url))
    throw new UsageError('bad-argument', '--gateway is only for an ipfs:// address. Leave it out.');
}
