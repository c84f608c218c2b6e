// What the commands that fetch have in common on the command line.
import { InvalidArgumentError, Option } from 'commander';
import { isObjectId } from '../../lib/core/store/ids.js';

function fullId(text: string): string {
  const id = text
    .slice(text.lastIndexOf('#') + 1)
    .trim()
    .toLowerCase();
  if (isObjectId(id)) return id;
  throw new InvalidArgumentError(
    'Give the full commit id, or URL#ID: a short one can be forged. `dehub trust` in a clone shows it.',
  );
}

export const primeOption = (): Option =>
  new Option('--prime <id>', 'the pin, as ID or URL#ID: trust only a main that has this commit').argParser(fullId);

export const gatewayOption = (): Option =>
  new Option('--gateway <url>', 'the HTTP gateway for an ipfs:// address (default: git config dehub.gateway)');

export const acceptRewriteOption = (): Option =>
  new Option('--accept-rewrite', 'follow a main that went back or was rewritten, and tags that moved');

export const pruneOption = (): Option =>
  new Option('--prune', 'remove the remote-tracking branches of threads that are gone');
