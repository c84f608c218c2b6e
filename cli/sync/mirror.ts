import { setTimeout as sleep } from 'node:timers/promises';
import { formatRefusal } from '../../lib/format-refusal.js';
import { messageOf, Refused } from '../../lib/refusal.js';
import { type Source, settledAddress, shownAddress } from '../../lib/sync/address.js';
import { type Fetched, fetchVerified } from '../../lib/sync/fetch.js';
import { removeFolder, undoneOnFailure } from '../../lib/sync/scratch.js';
import { plural, printableLines } from '../../lib/text.js';
import { checkName } from '../../server/data/names.js';
import { type HostedRepository, nameTaken, Repositories, type Visibility } from '../../server/data/repositories.js';
import { readSetting } from '../../server/settings.js';
import { needsRepack, repack } from '../../server/upkeep/repack.js';
import { EXIT_USAGE, Failure } from '../failure.js';
import { openData } from '../management.js';
import { say } from '../terminal/say.js';
import { inEitherFormat, leaveOuterRepository, withCloneAt } from './new-copy.js';
import { reportFetch } from './report.js';

export interface MirrorOptions {
  data?: string;
  prime?: string;
  /** In seconds. */
  every?: number;
  visibility?: Visibility;
  acceptRewrite?: boolean;
  gateway?: string;
}

function update(
  { gitDir }: HostedRepository,
  source: Source,
  { prime, acceptRewrite }: MirrorOptions,
): Promise<Fetched> {
  return withCloneAt(gitDir, (clone) => fetchVerified(clone, source, { pin: prime, acceptRewrite, mirror: true }));
}

/** The server shows a new mirror only once it is whole. */
function create(repositories: Repositories, name: string, source: Source, options: MirrorOptions): Promise<Fetched> {
  const visibility = options.visibility ?? readSetting('defaultVisibility', process.env);
  return inEitherFormat(async (objectFormat) => {
    const staged = await repositories.stage({ name, objectFormat, visibility, mirror: true });
    return undoneOnFailure(
      () => removeFolder(staged.gitDir),
      async () => {
        const fetched = await update(staged, source, options);
        await repositories.publish(staged);
        say(`Created ${name} (${visibility}, mirror).`);
        return fetched;
      },
    );
  });
}

async function round(repositories: Repositories, name: string, source: Source, options: MirrorOptions): Promise<void> {
  const existing = await repositories.holderOf(name);
  if (existing && existing.name !== name) throw new Failure(nameTaken(name, existing.name).message, EXIT_USAGE);
  if (existing && !existing.mirror) {
    const advice = `Choose another name, or mark it: dehub repo set ${name} --mirror`;
    throw new Failure(
      `${name} is not marked as a mirror, and mirroring would overwrite its threads. ${advice}`,
      EXIT_USAGE,
    );
  }
  const fetched = await (existing ? update(existing, source, options) : create(repositories, name, source, options));
  reportFetch(fetched);
  const news = `${plural(fetched.changes.length, 'ref')} changed`;
  say(`${new Date().toISOString()} ${name} follows ${shownAddress(source.url)}: ${news}.`);
  // A server repacks only after a push.
  const mostLoose = readSetting('repackLooseObjects', process.env);
  if (existing && mostLoose > 0 && (await needsRepack(existing.gitDir, mostLoose))) {
    await repack(existing.gitDir, new AbortController().signal);
  }
}

export async function mirror(address: string, name: string, options: MirrorOptions): Promise<void> {
  leaveOuterRepository();
  checkName(name);
  // Nobody is there to answer a prompt, or to notice a host that has stopped sending.
  if (options.every !== undefined) process.env.GIT_TERMINAL_PROMPT = '0';
  process.env.GIT_HTTP_LOW_SPEED_LIMIT ??= '1';
  process.env.GIT_HTTP_LOW_SPEED_TIME ??= '300';
  const source = { url: settledAddress(address, process.cwd()), gateway: options.gateway };
  const repositories = new Repositories(await openData(options.data, true));
  if (options.every === undefined) return round(repositories, name, source, options);
  for (;;) {
    try {
      await round(repositories, name, source, options);
    } catch (error) {
      if (error instanceof Failure) throw error;
      const text = error instanceof Refused ? formatRefusal(error.refusal) : `${printableLines(messageOf(error))}\n`;
      process.stderr.write(`${new Date().toISOString()} ${text}`);
    }
    await sleep(options.every * 1000);
  }
}
