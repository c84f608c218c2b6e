import type { Command } from 'commander';
import type { InstallOptions } from '../../hooks/install.js';
import { shellWord } from '../../lib/core/text.js';
import { say } from '../terminal/say.js';

export function define(command: Command): void {
  command.description('guard a bare repository on any other host').addHelpText(
    'after',
    `
Example:
  dehub hook install /srv/git/project.git`,
  );
  command
    .command('install')
    .description('make a bare repository refuse every push that dehub cannot verify')
    .argument('<dir>', 'the bare repository')
    .option('--force', "set another program's pre-receive hook aside, and override core.hooksPath")
    .option('--mirror', 'mark the repository as a mirror of another remote')
    .option('--no-mirror', 'take that mark away')
    .addHelpText(
      'after',
      `
The hook reads who is pushing from DEHUB_PUSHER: operator (the default), guest or account:ID.

Example:
  git init --bare --initial-branch=main /srv/git/project.git
  dehub hook install /srv/git/project.git`,
    )
    .action(async (dir: string, options: InstallOptions) => {
      const { installHook } = await import('../../hooks/install.js');
      const { path, mirror, setAside, head } = await installHook(dir, options);
      if (setAside) say(`Moved the earlier hook to ${setAside}; it no longer runs.`);
      say(`Installed ${path}. Every push to this ${mirror ? 'mirror' : 'repository'} is verified.`);
      if (head?.moved) say(`HEAD named ${head.was}, which does not exist. It now names main.`);
      else if (head) {
        const change = `git --git-dir ${shellWord(dir)} symbolic-ref HEAD refs/heads/main`;
        say(`HEAD names ${head.was}, so clones check that out. Once main is there, run: ${change}`);
      }
    });
}
