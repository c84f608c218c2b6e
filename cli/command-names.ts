import { readdirSync } from 'node:fs';

/** Each file of this folder is one command, named as the file is. */
const BUILT_IN_FOLDER = new URL('./commands/', import.meta.url);

export function commandNames(): string[] {
  return readdirSync(BUILT_IN_FOLDER)
    .filter((file) => file.endsWith('.js'))
    .map((file) => file.slice(0, -'.js'.length))
    .sort();
}

export const isBuiltIn = (name: string): boolean => name === 'help' || commandNames().includes(name);

/** The commands of the first release. Never add to them: any other name may be a plugin that someone already uses. */
const RESERVED = `account am approve check clone combine comment commit completion credential demo explain export fetch
  help hook inbox init log login mirror plugin pull repo serve setup sign tag threads token trust verify`.split(/\s+/);

/** Whether the built-in command runs even if a plugin has its name. */
export const isReserved = (name: string): boolean => RESERVED.includes(name);
