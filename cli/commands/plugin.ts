import type { Command } from 'commander';
import {
  COMMANDS_FOLDER,
  findInRepository,
  findOnPath,
  namesInRepository,
  namesOnPath,
  workingTreeRoot,
} from '../../lib/client/commands/find-commands.js';
import { trust, trustOf, untrust } from '../../lib/client/commands/trusted-commands.js';
import { DehubError } from '../../lib/core/errors.js';
import { printable, quoted } from '../../lib/core/text.js';
import { isReserved } from '../command-names.js';
import { examples } from '../help.js';
import { report } from '../terminal/say.js';

interface Listed {
  name: string;
  source: 'path' | 'repository';
  path: string;
  status: 'installed' | 'trusted' | 'untrusted' | 'changed' | 'hidden' | 'unusable';
}

function requireRoot(): string {
  const root = workingTreeRoot();
  if (root === undefined)
    throw new DehubError('no-work-tree', 'This is not a working tree. Go to the repository that has the command.');
  return root;
}

function hiddenBy(name: string): string | undefined {
  return isReserved(name) ? `the built-in dehub ${name}` : findOnPath(name);
}

function repositoryStatus(root: string, name: string): Listed['status'] {
  const found = findInRepository(root, name);
  if (hiddenBy(name)) return 'hidden';
  return !found || 'problem' in found ? 'unusable' : trustOf(found);
}

function listCommands({ json }: { json?: boolean }): void {
  const commands: Listed[] = [];
  for (const name of namesOnPath()) {
    const path = findOnPath(name);
    if (path) commands.push({ name, source: 'path', path, status: isReserved(name) ? 'hidden' : 'installed' });
  }
  const root = workingTreeRoot();
  if (root !== undefined) {
    for (const name of namesInRepository(root)) {
      const status = repositoryStatus(root, name);
      commands.push({ name, source: 'repository', path: `${COMMANDS_FOLDER}/${name}`, status });
    }
  }
  const width = Math.max(...commands.map(({ name }) => name.length));
  const lines = commands.map(({ name, status, path }) => `${name.padEnd(width)}  ${status.padEnd(9)}  ${path}`);
  const none = `There is no dehub-NAME on the PATH, and nothing in ${COMMANDS_FOLDER}.`;
  report(json, { commands }, lines.length > 0 ? lines : [none]);
}

function trustCommand(name: string): void {
  const found = findInRepository(requireRoot(), name);
  if (!found)
    throw new DehubError('not-found', `${COMMANDS_FOLDER} has no command ${quoted(name)}. See: dehub plugin list`);
  const file = `${COMMANDS_FOLDER}/${name}`;
  if ('problem' in found) throw new DehubError('bad-file', `${file} ${found.problem}.`);
  const winner = hiddenBy(name);
  if (winner)
    throw new DehubError(
      'already-exists',
      `${file} would never run, since ${winner} comes first. Give it another name.`,
    );
  trust(found);
  console.log(`Trusted ${file} (SHA-256 ${found.sha256}) in this working tree, until it changes.`);
  console.log('It runs with your rights. Other files that it reads or runs can change without your being asked.');
}

function untrustCommand(name: string): void {
  const file = printable(`${COMMANDS_FOLDER}/${name}`);
  console.log(untrust(requireRoot(), name) ? `${file} is no longer trusted.` : `${file} was not trusted.`);
}

export function define(command: Command): void {
  command
    .summary('list and trust command plugins')
    .description(
      `"dehub NAME" runs dehub-NAME from the PATH, or else ${COMMANDS_FOLDER}/NAME once you have trusted it. ` +
        'Filter and signifier plugins run in a box and need no trust.',
    )
    .addHelpText('after', examples('dehub plugin trust release'));
  command
    .command('list')
    .description('show the command plugins on the PATH and in this repository')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('dehub plugin list'))
    .action(listCommands);
  command
    .command('trust')
    .description('let a command of this repository run, for as long as its content stays the same')
    .argument('<name>', `a file in ${COMMANDS_FOLDER}`)
    .addHelpText('after', examples('dehub plugin trust release'))
    .action(trustCommand);
  command
    .command('untrust')
    .description('stop trusting a command of this repository')
    .argument('<name>', `a file in ${COMMANDS_FOLDER}`)
    .addHelpText('after', examples('dehub plugin untrust release'))
    .action(untrustCommand);
}
