import { type Command, InvalidArgumentError, Option } from 'commander';
import { withoutGitEnding } from '../../server/store/names.js';
import type { AccessLevel } from '../../server/store/tokens.js';
import { managing, openManagement, type PlaceOptions } from '../actions/management.js';
import { SECONDS_IN } from '../options.js';
import { note, report, table } from '../terminal/say.js';

interface CreateOptions extends PlaceOptions {
  access: AccessLevel;
  repo?: string;
  expires?: string;
}

function expiry(text: string): string {
  const [, count, unit = ''] = /^(\d{1,4})([smhdwy])$/.exec(text) ?? [];
  if (count) return new Date(Date.now() + Number(count) * (SECONDS_IN[unit] ?? 0) * 1000).toISOString();
  const day = /^\d{4}-\d\d-\d\d(?=$|T.*(Z|[+-]\d\d:\d\d)$)/.exec(text)?.[0];
  // Date reads February 30 as a day in March.
  if (day && Date.parse(text) && new Date(day).toISOString().startsWith(day)) return new Date(text).toISOString();
  throw new InvalidArgumentError('Give a length of time such as 12h, 90d or 1y, or a date such as 2030-01-31.');
}

async function create(label: string | undefined, options: CreateOptions): Promise<void> {
  const { access, repo, expires } = options;
  const management = await openManagement(options, true);
  const made = await management.createToken({ label, access, repository: repo, expiresAt: expires });
  if (!options.json) {
    const reach = `${made.access} access to ${made.repository ?? 'all repositories'}`;
    const until = made.expiresAt ? `until ${made.expiresAt}` : 'with no expiry';
    note(`Token ${made.id} has ${reach}, ${until}. It is shown only now:`);
  }
  report(options.json, made, [made.token]);
}

async function list(options: PlaceOptions): Promise<void> {
  const tokens = await (await openManagement(options)).listTokens();
  const rows = tokens.map(({ id, access, repository, expiresAt, state, label }) => [
    id,
    access,
    repository ?? '(all)',
    expiresAt ?? 'never',
    state,
    label,
  ]);
  const heading = ['ID', 'ACCESS', 'REPOSITORY', 'EXPIRES', 'STATE', 'LABEL'];
  report(options.json, { tokens }, table(heading, rows, 'There are no tokens. Make one with: dehub token create'));
}

async function revoke(idOrToken: string, options: PlaceOptions): Promise<void> {
  const { idInToken } = await import('../../server/store/tokens.js');
  const id = idInToken(idOrToken) ?? idOrToken;
  await (await openManagement(options)).revokeToken(id);
  report(options.json, { revoked: id }, [`Revoked token ${id}.`]);
}

export function define(command: Command): void {
  const example = 'dehub token create "nightly build" --access read --repo project --expires 90d';
  command
    .description("manage a server's tokens: passwords for CI, mirrors and admins")
    .addHelpText('after', `\nExample:\n  ${example}`);
  managing(command, 'create', 'make a token, and print it this once', example)
    .argument('[label]', 'what it is for')
    .addOption(new Option('--access <level>', 'what it may do').choices(['read', 'write', 'admin']).default('read'))
    .option('--repo <name>', 'the one repository that it is for (default: all)', withoutGitEnding)
    .option('--expires <when>', 'a length of time (30m, 12h, 90d, 1y) or a date (default: never)', expiry)
    .action(create);
  managing(command, 'list', 'list the tokens', 'dehub token list --data /var/lib/dehub').action(list);
  managing(command, 'revoke', 'end a token at once, on every server', 'dehub token revoke 3f9c2ab41d07e655')
    .argument('<id>', "the token's id, or the token itself")
    .action(revoke);
}
