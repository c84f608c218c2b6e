// The place that a project is published to, and how git gets in. The token lives only in git's environment.
import { existsSync, readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DehubError, UsageError } from '../../../core/errors.js';
import { type GitOptions, type GitResult, tryGit } from '../../../core/store/process.js';
import { shownAddress } from '../../../net/address.js';
import { request } from '../../../net/http/request.js';
import { bareWebUrl } from '../../../net/login/url.js';
import { userPath } from '../../../user-path.js';
import type { Tips } from '../../../view/git/tips.js';
import { tryWorkTreeGit } from '../../git/work-tree.js';
import { asksForLogin } from '../../setup/login.js';
import { checkAddress } from '../../sync/address.js';

export interface Destination {
  /** `server` is a dehub server that wants a login; `host` is anything else that git can reach. */
  kind: 'folder' | 'server' | 'host';
  /** As the remote will have it: with no password, and a folder's path in full. */
  url: string;
  token?: string;
}

const DETECTION_MS = 60_000;
const TOKEN_VARIABLE = 'DEHUB_CREATE_TOKEN';
const NO_HELPERS = ['-c', 'credential.helper=', '-c', 'http.followRedirects=false'];

export async function findDestination(
  address: string,
  place: { cwd: string; env: NodeJS.ProcessEnv },
): Promise<Destination> {
  checkAddress(address);
  if (/^file:\/\/\//i.test(address)) return { kind: 'folder', url: resolve(fileURLToPath(address)) };
  // As in git, a colon before the first slash marks a host.
  if (!/^[^/]*:/.test(address)) return { kind: 'folder', url: userPath(address, place) };
  if (!/^https?:/i.test(address)) return { kind: 'host', url: address };
  const url = bareWebUrl(address);
  if (url === undefined || new URL(url).pathname === '/') {
    const example = `${url ?? 'https://git.example.org'}/project.git`;
    throw new UsageError('bad-argument', `Give the address that the repository is to have, such as ${example}.`);
  }
  const { password } = new URL(address);
  // The token goes to no other kind of host, nor to one that redirects to a dehub server.
  if (await asksForLogin(place, url, { send: request, timeoutMs: DETECTION_MS }))
    return { kind: 'server', url, token: password ? decodeURIComponent(password) : undefined };
  if (password === '') return { kind: 'host', url: address };
  throw new UsageError(
    'bad-argument',
    `No dehub server that wants a token answered at ${url}, and git would store the password in that address. Leave the password out.`,
  );
}

/** Runs git with the token if there is one, and otherwise with the logins that the user has set up. */
export function gitAt({ url, token }: Destination, args: string[], { cwd, env }: GitOptions): Promise<GitResult> {
  const inEnglish = { ...env, LANGUAGE: 'en' };
  if (token === undefined) return tryWorkTreeGit(args, { cwd, env: inEnglish });
  // printf is built into the shell, so the token is in no list of processes.
  const helper = `!f() { printf 'username=dehub\\npassword=%s\\n' "$${TOKEN_VARIABLE}"; }; f`;
  const login = [...NO_HELPERS, '-c', `credential.${new URL(url).origin}.helper=${helper}`];
  return tryGit([...login, ...args], { cwd, env: { ...inEnglish, [TOKEN_VARIABLE]: token } });
}

export function failureAt({ url, token }: Destination, doing: string, stderr: string): DehubError {
  const said = (token ? stderr.replaceAll(token, '***') : stderr).replace(/ +$/gm, '');
  const cause =
    token !== undefined && /Authentication failed/.test(said)
      ? `${new URL(url).origin} does not take that token. The server printed its admin token at its first start, and keeps it in its data folder.`
      : `Could not ${doing} ${shownAddress(url)}:\n${said}`;
  return new DehubError('network-failed', `${cause}\nWhen that is mended, run this again: it goes on from here.`);
}

/** The branches and tags that are there, or what git said instead. */
export async function listDestination(destination: Destination, place: GitOptions): Promise<Tips | string> {
  const { kind, url } = destination;
  if (kind === 'folder' && (!existsSync(url) || readdirSync(url).length === 0)) return new Map();
  const { status, stdout, stderr } = await gitAt(
    destination,
    ['ls-remote', '--refs', '--heads', '--tags', '--', url],
    place,
  );
  if (status !== 0) return stderr;
  const lines = stdout.toString().split('\n').filter(Boolean);
  return new Map(lines.map((line) => line.split('\t').reverse() as [string, string]));
}
