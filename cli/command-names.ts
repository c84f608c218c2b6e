import { readdirSync } from 'node:fs';

/** Each file of this folder is one command, named as the file is. */
export const BUILT_IN_FOLDER = new URL('./commands/', import.meta.url);

export function commandNames(): string[] {
  return readdirSync(BUILT_IN_FOLDER)
    .filter((file) => file.endsWith('.js'))
    .map((file) => file.slice(0, -'.js'.length))
    .sort();
}

export const isBuiltIn = (name: string): boolean => name === 'help' || commandNames().includes(name);
