import type { Command } from 'commander';
import type { CloneOptions } from '../../lib/client/sync/clone.js';
import { BRANCHES } from '../../lib/core/store/refs.js';
import { plural } from '../../lib/core/text.js';
import { shownAddress } from '../../lib/net/address.js';
import { gatewayOption, primeOption } from '../actions/sync-options.js';
import { setUpLines } from '../print/setup.js';
import { reportDoubts, reportLfsProblem, trustLines, warnOfKept } from '../print/sync.js';
import { say, withProgress } from '../terminal/say.js';

export function define(command: Command): void {
  command
    .summary('copy a project from any host, and verify it before checking it out')
    .description(
      'Fetches, verifies, and only then checks out main. Keeps the pin, or without one the prime commit, and sets up logins.',
    )
    .argument('<url>', 'any address that git takes, a folder, a bundle, or ipfs://CID; then #ID, the pin')
    .argument('[dir]', 'the folder to make')
    .addOption(primeOption())
    .option('-b, --branch <name>', 'check out this thread instead of main')
    .option('--as <account>', 'log in as this account, if your keys fit several')
    .addOption(gatewayOption())
    .addHelpText(
      'after',
      `
Examples:
  dehub clone https://git.example.org/project.git#3f9c2ab41d07e6558a1b0c9d2e7f4a6b5c8d9e01
  dehub clone project.bundle`,
    )
    .action(async (address: string, name: string | undefined, options: Partial<CloneOptions>) => {
      const { cloneVerified } = await import('../../lib/client/sync/clone.js');
      const { url, dir, fetched, trust, wasPinned, lfsProblem } = await withProgress((onProgress) =>
        cloneVerified(address, { ...options, cwd: process.cwd(), dir: name, onProgress }),
      );
      reportDoubts(fetched);
      if (options.branch && fetched.kept.includes(BRANCHES + options.branch)) warnOfKept(options.branch);
      say(`Cloned ${shownAddress(url)} into ${dir}: verified ${plural(fetched.commits, 'commit')}.`);
      for (const line of trustLines(trust)) say(line);
      for (const line of setUpLines(fetched.setUp)) say(line);
      if (!wasPinned && !/^ipfs:/i.test(url)) {
        say(
          'You took this pin from the host. Ask a maintainer for the address that their `dehub trust` prints, and give it to `dehub trust` here.',
        );
      }
      reportLfsProblem(lfsProblem);
    });
}
