import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import type { WorkspaceOptions } from '../../lib/client/reviews/workspace.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { withClone } from '../actions/open-clone.js';
import { addSigningOptions } from '../actions/signing-options.js';
import { warn } from '../terminal/say.js';

type Options = WorkspaceOptions & { port: number; open: boolean };

function port(value: string): number {
  if (/^\d{1,5}$/.test(value) && Number(value) < 65536) return Number(value);
  throw new InvalidArgumentError('Give a port from 0 to 65535.');
}

async function serve(clone: Clone, page: string | undefined, options: Options): Promise<void> {
  const { serveClone } = await import('../../server/local/app.js');
  const { withScratch } = await import('../../lib/scratch.js');
  const { openBrowser } = await import('../actions/open-browser.js');
  await withScratch(join(tmpdir(), 'dehub-web-'), async (scratch) => {
    const { address, app } = await serveClone(clone, { ...options, page, scratch, warn });
    process.stderr.write('Whoever has this address can sign as you, until you press Ctrl-C:\n');
    process.stdout.write(`${address.href}\n`);
    if (options.open) await openBrowser(address, 'get');
    await once(app.server, 'close');
  });
}

export function define(command: Command): void {
  addSigningOptions(command)
    .summary('review in your browser, signed with your own key')
    .description(
      "Fetches and verifies, then serves the project's pages from this clone, to this computer alone. There you can comment, approve, land, close and propose. Each is signed with your key and pushed, as by the command of that name.",
    )
    .argument('[page]', "a review's number, or what follows the repository in a page's address")
    .option('--port <port>', 'the port to serve on; 0 takes any free one', port, 0)
    .option('--no-open', 'only print the address')
    .option('--offline', 'neither fetch nor push; the next review command sends what was made')
    .addHelpText('after', '\nExamples:\n  dehub web\n  dehub web 12\n  dehub web tree/main/src --no-open --port 7000')
    .action((page: string | undefined, options: Options) => withClone((clone) => serve(clone, page, options)));
}
