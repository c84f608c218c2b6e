import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import {
  COMMANDS_FOLDER,
  findInRepository,
  findOnPath,
  isCommandName,
  workingTreeRoot,
} from '../lib/client/commands/find-commands.js';
import { trustOf } from '../lib/client/commands/trusted-commands.js';
import { DehubError } from '../lib/core/errors.js';
import { messageOf } from '../lib/core/refusal.js';
import { isBuiltIn } from './command-names.js';
import { note } from './terminal/say.js';

const SIGNALLED = 128;

function trustedCommand(name: string): { path: string; root: string } | undefined {
  const root = workingTreeRoot();
  const found = root === undefined ? undefined : findInRepository(root, name);
  if (!found) return undefined;
  const file = `${COMMANDS_FOLDER}/${name}`;
  // A repository must not be able to take a built-in command away from someone who never trusted its file.
  if (isBuiltIn(name) && ('problem' in found || trustOf(found) === 'untrusted')) return undefined;
  if ('problem' in found) throw new DehubError('bad-file', `${file} ${found.problem}.`);
  const trust = trustOf(found);
  if (trust === 'trusted') return found;
  const why = trust === 'changed' ? 'has changed since you trusted it' : 'comes with this repository';
  throw new DehubError(
    'not-set-up',
    `${file} ${why}, and would run with your rights. Read it, then run: dehub plugin trust ${name}`,
  );
}

async function runProgram(path: string, args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  const child = spawn(path, args, { stdio: 'inherit', env });
  // The terminal sends its own signals to the child as well, which decides what they mean.
  for (const signal of ['SIGINT', 'SIGQUIT'] as const) process.on(signal, () => {});
  for (const signal of ['SIGTERM', 'SIGHUP'] as const) process.on(signal, () => child.kill(signal));
  try {
    const [status, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals];
    return status ?? SIGNALLED + constants.signals[signal];
  } catch (error) {
    throw new DehubError(
      'program-failed',
      `${path} could not be started (${messageOf(error)}). Check the program on its #! line.`,
    );
  }
}

/** Runs the plugin for a name that is not reserved. Gives its exit status, or nothing if there is none. */
export async function runCommandPlugin([name = '', ...args]: string[]): Promise<number | undefined> {
  if (!isCommandName(name)) return undefined;
  const installed = findOnPath(name);
  const command = installed ? undefined : trustedCommand(name);
  const path = installed ?? command?.path;
  if (path === undefined) return undefined;
  if (isBuiltIn(name)) {
    const wayOut = installed ? 'rename the plugin' : `run \`dehub plugin untrust ${name}\``;
    note(`dehub: Running your plugin ${path}. For the built-in \`dehub ${name}\`, ${wayOut}.`);
  }
  return runProgram(path, args, { ...process.env, ...(command && { DEHUB_ROOT: command.root }) });
}
