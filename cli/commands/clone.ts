import type { Command } from 'commander';
import type { CloneOptions } from '../sync/clone.js';
import { gatewayOption, primeOption } from '../sync/options.js';

export function define(command: Command): void {
  command
    .summary('copy a project from any host, and verify it before checking it out')
    .description('Fetches, verifies, and only then checks out main. Pins the prime commit and sets up logins.')
    .argument('<url>', 'any address that git takes, a folder, a bundle, or ipfs://CID')
    .argument('[dir]', 'the folder to make')
    .addOption(primeOption())
    .option('-b, --branch <name>', 'check out this thread instead of main')
    .option('--as <account>', 'log in as this account, if your keys fit several')
    .addOption(gatewayOption())
    .addHelpText(
      'after',
      `
Examples:
  dehub clone https://git.example.org/project.git --prime 3f9c2ab41d07e6558a1b0c9d2e7f4a6b5c8d9e01
  dehub clone project.bundle`,
    )
    .action(async (url: string, dir: string | undefined, options: CloneOptions) => {
      const { cloneVerified } = await import('../sync/clone.js');
      await cloneVerified(url, dir, options);
    });
}
