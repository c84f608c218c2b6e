// Runs a mirror once or for good, and tells of each round.
import { setTimeout as sleep } from 'node:timers/promises';
import { addressWithPin, checkGateway, type Source, settledAddress } from '../../lib/client/sync/address.js';
import { DehubError, UsageError } from '../../lib/core/errors.js';
import { messageOf, Refused } from '../../lib/core/refusal.js';
import { plural, printableLines } from '../../lib/core/text.js';
import { shownAddress } from '../../lib/net/address.js';
import { formatRefusal } from '../../lib/view/verdicts/format-refusal.js';
import { type MirrorOptions, mirror } from '../../server/mirror/mirror.js';
import { readSetting } from '../../server/settings.js';
import { checkName } from '../../server/store/names.js';
import { Repositories } from '../../server/store/repositories.js';
import { needsRepack, repack } from '../../server/store/upkeep/repack.js';
import { reportFetch } from '../print/sync.js';
import { say } from '../terminal/say.js';
import { openData } from './management.js';

export interface FollowOptions extends Omit<MirrorOptions, 'env'> {
  data?: string;
  /** In seconds. */
  every?: number;
  gateway?: string;
}

async function round(repositories: Repositories, name: string, source: Source, options: FollowOptions): Promise<void> {
  // Nobody is there to answer a prompt.
  const env = options.every === undefined ? process.env : { ...process.env, GIT_TERMINAL_PROMPT: '0' };
  const { repository, fetched, created } = await mirror(repositories, name, source, { ...options, env });
  if (created) say(`Created ${name} (${repository.visibility}, mirror).`);
  reportFetch(fetched);
  const news = `${plural(fetched.changes.length, 'ref')} changed`;
  say(`${new Date().toISOString()} ${name} follows ${shownAddress(source.url)}: ${news}.`);
  // A server repacks only after a push.
  const mostLoose = readSetting('repackLooseObjects', env);
  if (!created && mostLoose > 0 && (await needsRepack(repository.gitDir, mostLoose))) {
    await repack(repository.gitDir, new AbortController().signal);
  }
}

export async function follow(given: string, name: string, flags: FollowOptions): Promise<void> {
  checkName(name);
  const { url: address, pin } = addressWithPin(given, flags.prime, process.cwd());
  const options = { ...flags, prime: pin };
  const source = { url: settledAddress(address, process.cwd()), gateway: options.gateway };
  checkGateway(source.url, source.gateway);
  const repositories = new Repositories(await openData(options.data, true));
  if (options.every === undefined) return round(repositories, name, source, options);
  for (;;) {
    try {
      await round(repositories, name, source, options);
    } catch (error) {
      if (error instanceof UsageError || (error instanceof DehubError && error.code === 'not-a-repository'))
        throw error;
      const text = error instanceof Refused ? formatRefusal(error.refusal) : `${printableLines(messageOf(error))}\n`;
      process.stderr.write(`${new Date().toISOString()} ${text}`);
    }
    await sleep(options.every * 1000);
  }
}
