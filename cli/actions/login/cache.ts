// Keeps a login until it is about to expire, so that a passphrase or a touch is not needed for every fetch.
import { mkdir, readdir, readFile, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { sha256Of } from '../../../lib/core/bytes.js';
import { writeWhole } from '../../../lib/core/write-whole.js';
import { isCurrent, nowInSeconds, readLogin } from '../../../lib/net/login/statement.js';
import { homeOf } from '../../../lib/user-path.js';

/** git sends the password again with the pack, which may take a while to make. */
const MARGIN_SECONDS = 10 * 60;

/** Not in the repository, which people copy and publish. The runtime folder is in memory, and goes at logout. */
export function privateFolder(name: string): string {
  const { env } = process;
  return join(env.XDG_RUNTIME_DIR || env.XDG_CACHE_HOME || join(homeOf(env), '.cache'), 'dehub', name);
}

const cacheFolder = (): string => privateFolder('logins');

function fileOf(context: unknown): string {
  return join(cacheFolder(), sha256Of(JSON.stringify(context)));
}

async function isPrivate(folder: string): Promise<boolean> {
  const { uid, mode } = await stat(folder);
  return process.getuid === undefined || (uid === process.getuid() && (mode & 0o077) === 0);
}

async function freshLogin(file: string): Promise<string | undefined> {
  const password = await readFile(file, 'utf8').catch(() => '');
  const login = readLogin(password);
  return login && isCurrent(login, nowInSeconds() + MARGIN_SECONDS) ? password : undefined;
}

/** `context` is everything that decides who logs in where. */
export const cachedLogin = (context: unknown): Promise<string | undefined> => freshLogin(fileOf(context));

/** Removes the logins that have run out, and `refused`. Returns whether that one was there. */
export async function forgetLogins(refused?: string): Promise<boolean> {
  let found = false;
  for (const name of await readdir(cacheFolder()).catch(() => [])) {
    const file = join(cacheFolder(), name);
    const password = await freshLogin(file);
    found ||= password !== undefined && password === refused;
    if (password === undefined || password === refused) await rm(file, { force: true }).catch(() => {});
  }
  return found;
}

export async function cacheLogin(context: unknown, password: string): Promise<void> {
  try {
    await mkdir(cacheFolder(), { recursive: true, mode: 0o700 });
    if (!(await isPrivate(cacheFolder()))) return;
    await forgetLogins();
    writeWhole(fileOf(context), password, { mode: 0o600 });
  } catch {
    // With a home that cannot be written to, each command signs afresh.
  }
}
