import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

export const homeOf = (env: NodeJS.ProcessEnv): string => env.HOME ?? homedir();

export function expandHome(path: string, env: NodeJS.ProcessEnv): string {
  return path.startsWith('~/') ? join(homeOf(env), path.slice(2)) : path;
}

/** A path as a user typed it or set it, made absolute. */
export function userPath(path: string, { cwd, env }: { cwd: string; env: NodeJS.ProcessEnv }): string {
  return resolve(cwd, expandHome(path, env));
}
