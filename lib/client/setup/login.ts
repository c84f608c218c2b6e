// Points git at `dehub credential`, for one remote address and no other.

import { fileURLToPath } from 'node:url';
import type { GitOptions } from '../../core/store/process.js';
import { shellWord } from '../../core/text.js';
import { get } from '../../net/http/request.js';
import { bareWebUrl } from '../../net/login/url.js';
import { tryWorkTreeGit, workTreeGit } from '../git/work-tree.js';

export interface LoginChoice {
  account?: string;
  /** The `selector` of a signing key. */
  key?: string;
}

/** The user name that means "whichever account is mine". It also overrides a global `credential.username`. */
export const ANY_ACCOUNT = 'dehub';

const DETECTION_MS = 3000;

/** This very installation, which an editor's PATH may lack; if an upgrade has moved it, the one on the PATH. */
function helperCommand({ account, key }: LoginChoice): string {
  const node = shellWord(process.execPath);
  const main = shellWord(fileURLToPath(new URL('../../../cli/main.js', import.meta.url)));
  const options = [...(account ? [`--as=${account}`] : []), ...(key ? [`--key=${key}`] : [])];
  const call = ['f', 'credential', ...options].map(shellWord).join(' ');
  return `!f() { if test -x ${node} && test -f ${main}; then ${node} ${main} "$@"; else dehub "$@"; fi; }; ${call}`;
}

function entriesFor(url: string, choice: LoginChoice): [name: string, value: string][] {
  return [
    // An empty helper drops those configured before it: `store` would write each login to disk and replay it stale.
    [`credential.${url}.helper`, ''],
    [`credential.${url}.helper`, helperCommand(choice)],
    [`credential.${url}.useHttpPath`, 'true'],
    [`credential.${url}.username`, ANY_ACCOUNT],
  ];
}

/** Whether a dehub server asks for a login there. Undefined if nothing answers. `send` may follow redirects, or not. */
export async function asksForLogin(
  place: GitOptions,
  url: string,
  { send, timeoutMs }: { send: typeof get; timeoutMs: number },
): Promise<boolean | undefined> {
  try {
    const response = await send(`${url}/info/refs?service=git-receive-pack`, {
      place,
      mayGoUnchecked: true,
      timeoutMs,
    });
    await response.body?.cancel();
    return /realm="dehub"/.test(response.headers.get('www-authenticate') ?? '');
  } catch {
    return undefined;
  }
}

/** Another kind of host must keep the user's own helpers. One that cannot be reached gets the benefit of the doubt. */
export async function wantsLogins(place: GitOptions, url: string): Promise<boolean> {
  return (await asksForLogin(place, url, { send: get, timeoutMs: DETECTION_MS })) ?? true;
}

/** Returns whether there was anything to remove. `url` is as `bareWebUrl` spells it. */
export async function removeLoginConfig(place: GitOptions, url: string): Promise<boolean> {
  return (await tryWorkTreeGit(['config', '--local', '--remove-section', `credential.${url}`], place)).status === 0;
}

export async function writeLoginConfig(place: GitOptions, url: string, choice: LoginChoice): Promise<void> {
  await removeLoginConfig(place, url);
  for (const entry of entriesFor(url, choice)) await workTreeGit(['config', '--local', '--add', ...entry], place);
}

/** Sets up logins in the repository at `place`, such as a `Clone`. Does nothing, and gives false, for a remote that takes none. */
export async function configureLogin(place: GitOptions, remoteUrl: string, choice: LoginChoice = {}): Promise<boolean> {
  const url = bareWebUrl(remoteUrl);
  if (url === undefined || !(await wantsLogins(place, url))) return false;
  await writeLoginConfig(place, url, choice);
  return true;
}
