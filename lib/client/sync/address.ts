// The address of another copy: a URL, an scp-like HOST:PATH, a folder or a bundle.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { DehubError, UsageError } from '../../core/errors.js';
import { shownAddress } from '../../net/address.js';
import { readInvitation } from '../../view/pin.js';

/** Where to fetch from. `remote` is its name, if the clone has one for it. */
export interface Source {
  url: string;
  remote?: string;
  /** The HTTP gateway for an `ipfs://` address. */
  gateway?: string;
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

/** Takes `URL#ID` apart, unless a folder has that very name. `prime` is the pin that a flag gave. */
export function addressWithPin(given: string, prime: string | undefined, cwd: string): { url: string; pin?: string } {
  const { url, pin = prime } = existsSync(resolve(cwd, given)) ? { url: given, pin: undefined } : readInvitation(given);
  if (pin === (prime ?? pin)) return { url, pin };
  throw new UsageError('bad-argument', 'The address and --prime name different pins. Give only the newer one.');
}
