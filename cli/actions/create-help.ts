// What `dehub create` asks on a terminal, and what it needs of the hook and the server's API.
import { installHook } from '../../hooks/install.js';
import type { CreateHelp, Plan } from '../../lib/client/project/create/create.js';
import { DehubError } from '../../lib/core/errors.js';
import { BRANCHES, MAIN, shortName, TAGS } from '../../lib/core/store/refs.js';
import { plural, printable } from '../../lib/core/text.js';
import { shownAddress } from '../../lib/net/address.js';
import { request } from '../../lib/net/http/request.js';
import { RemoteManagement } from '../../server/api/manage/remote.js';
import { withoutGitEnding } from '../../server/store/names.js';
import { askSecret, canAsk, confirm } from '../terminal/prompt.js';
import { terminalQuestions } from './dialog.js';

const ANSWER_WITHIN_MS = 60_000;
const WIDTH = 100;

/** Every name is shown, since any of them may be private. Those with nothing to explain share lines. */
function listOf(noun: string, nouns: string, refs: Plan['kept']): string[] {
  if (refs.length === 0) return [];
  const lines: string[] = [];
  for (const { ref } of refs.filter(({ note }) => !note)) {
    const longer = `${lines.at(-1)}  ${shortName(ref)}`;
    if (lines.length > 0 && longer.length <= WIDTH) lines[lines.length - 1] = longer;
    else lines.push(`    ${shortName(ref)}`);
  }
  const explained = refs.flatMap(({ ref, note }) => (note ? `    ${shortName(ref)} (${note})` : []));
  return [`  ${refs.length} ${refs.length === 1 ? noun : nouns}, kept as unverified:`, ...lines, ...explained];
}

function planLines({ path, url, branch, commits, kept, leftOut }: Plan): string[] {
  const under = (prefix: string): Plan['kept'] => kept.filter(({ ref }) => ref.startsWith(prefix));
  return [
    `This publishes the repository in ${path} at ${shownAddress(url)}:`,
    `  ${branch}${branch === MAIN ? '' : `, renamed ${MAIN}`}, with ${plural(commits, 'commit')}`,
    ...listOf('other branch', 'other branches', under(BRANCHES)),
    ...listOf('tag', 'tags', under(TAGS)),
    ...leftOut.map(
      ({ ref, reason }) => `Left out, and left where it is: ${ref}. ${reason} Rename it first to keep it.`,
    ),
    'Work that is not committed stays here.',
  ];
}

/** A repository's name has one part or two, and whatever comes before it is the server's own path. */
async function splitAddress(url: string): Promise<{ server: string; name: string }> {
  const { origin, pathname } = new URL(url);
  const parts = pathname.split('/').slice(1);
  for (const length of [1, 2]) {
    const server = [origin, ...parts.slice(0, -length)].join('/');
    const response = await request(`${server}/healthz`, { timeoutMs: ANSWER_WITHIN_MS }).catch(() => undefined);
    const answer = (await response?.json().catch(() => undefined)) as { status?: string } | undefined;
    if (answer?.status === 'ok') return { server, name: withoutGitEnding(parts.slice(-length).join('/')) };
  }
  throw new DehubError(
    'network-failed',
    `The API of ${origin} did not answer. Try again, or leave out the visibility.`,
  );
}

const setVisibility: CreateHelp['setVisibility'] = async ({ url, token }, visibility, objectFormat) => {
  const { server, name } = await splitAddress(url);
  const management = new RemoteManagement(server, token);
  const existing = (await management.listRepositories()).find((repository) => repository.name === name);
  if (!existing) await management.createRepository({ name, visibility, objectFormat });
  else if (existing.visibility !== visibility) await management.changeRepository(name, { visibility });
};

export function createHelp({ json, yes }: { json?: boolean; yes?: boolean }): CreateHelp {
  const mayAsk = canAsk() && !json;
  const asksAll = mayAsk && !yes;
  return {
    installHook,
    setVisibility,
    async confirmPlan(plan) {
      if (!json) console.log(planLines(plan).map(printable).join('\n'));
      return !asksAll || confirm('Publish all this?');
    },
    ...(mayAsk && { askToken: (server) => askSecret(`The admin token of ${server} (it is not shown, or stored):`) }),
    ...(asksAll && {
      ...terminalQuestions(),
      confirmNewKey: (path) => confirm(`You have no key to sign with. Make the SSH key ${path}?`, true),
    }),
  };
}
