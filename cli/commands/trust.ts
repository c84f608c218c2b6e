import { type Command, Option } from 'commander';
import { readRecords } from '../../lib/client/sync/memory.js';
import { UsageError } from '../../lib/core/errors.js';
import type { Policy } from '../../lib/core/formats/config/types.js';
import { refusalOnly } from '../../lib/core/refusal.js';
import { MAIN, MAIN_REF } from '../../lib/core/store/refs.js';
import { printableJson, shortId } from '../../lib/core/text.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { withClone } from '../actions/open-clone.js';
import { keyData } from '../print/config.js';
import { trustLines } from '../print/sync.js';
import { say } from '../terminal/say.js';

interface Options {
  unset?: boolean;
  json?: boolean;
}

function accountData(policy: Policy | undefined): object[] {
  return [...(policy?.accounts.values() ?? [])].map(({ id, keys }) => ({ id, keys: keys.map(keyData) }));
}

async function trust(clone: Clone, revision: string | undefined, { unset, json }: Options): Promise<void> {
  if (unset && revision !== undefined) throw new UsageError('bad-argument', 'Give a commit or --unset, not both.');
  const { commitToPin, describeTrust, invitationFor, invitationOf, pinVerified, removePin } = await import(
    '../../lib/client/setup/describe-trust.js'
  );
  const before = await clone.pin();
  if (unset) {
    if (before !== undefined) await removePin(clone);
    return say(before === undefined ? 'Nothing was pinned.' : `Removed the pin ${before}.`);
  }
  const id = revision === undefined ? undefined : await commitToPin(clone, revision);
  const found = await (id === undefined ? describeTrust(clone) : pinVerified(clone, id)).catch((error) => {
    if (before !== undefined && !json) say(`The pin is ${before}.`);
    throw error;
  });
  const sources = readRecords(clone.repository).map(({ remote, url, tips }) => ({
    remote: remote ?? null,
    url,
    main: tips[MAIN_REF] ?? null,
  }));
  const published = await invitationOf(clone).catch(refusalOnly);
  const invitation =
    published instanceof Error
      ? undefined
      : (published ?? (found.newest && (await invitationFor(clone, found.newest))));
  if (json) {
    const facts = {
      pin: found.pin ?? null,
      prime: found.prime ?? null,
      invitation: invitation ?? null,
      trusts: found.trusts ?? null,
    };
    const accounts = { firstAccounts: accountData(found.first), accounts: accountData(found.latest) };
    return console.log(printableJson({ ...facts, ...accounts, sources }));
  }
  if (before !== undefined && before !== found.pin) say(`Replaced the pin ${before}.`);
  for (const line of trustLines(found)) say(line);
  for (const { remote, url, main } of sources)
    if (main) say(`Last verified ${MAIN} of ${remote ?? url}: ${shortId(main)}`);
  if (invitation) say(`To hand out, by another route than the host: ${invitation}`);
}

export function define(command: Command): void {
  command
    .summary('show or set the pin, and print the address to hand out')
    .description(
      'The pin is a commit that main must have. This shows it, whom it trusts, and the address URL#ID with the newest pin. Given a pin, it verifies main by that and keeps it.',
    )
    .argument('[pin]', 'a commit of main, or URL#ID')
    .addOption(new Option('--unset', 'remove the pin').conflicts('json'))
    .option('--json', 'print the result as JSON')
    .addHelpText(
      'after',
      `
Examples:
  dehub trust
  dehub trust 3f9c2ab41d07e6558a1b0c9d2e7f4a6b5c8d9e01`,
    )
    .action((commit: string | undefined, options: Options) => withClone((clone) => trust(clone, commit, options)));
}
