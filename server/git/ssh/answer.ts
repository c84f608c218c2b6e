// Answers one question of the relay.
import { Refused } from '../../../lib/core/refusal.js';
import { printable } from '../../../lib/core/text.js';
import type { Hosting } from '../../hosting.js';
import { internalError, Problem } from '../../problem.js';
import { authenticateForLfs } from '../lfs/access.js';
import { wantsVersion2 } from '../transport/fetch.js';
import { allowKey, type KeyHolder, unlisted } from './access.js';
import { type LfsCommand, parseCommand } from './command.js';
import { fetchOverSsh, pushOverSsh } from './git.js';
import type { KeyIndex } from './key-index.js';
import type { SshSession } from './session.js';
import type { Question } from './wire.js';

const MOST_GREETED = 20;
const MOST_COMMANDS_OF_A_KEY = 64;

async function greet({ hosting, index, key }: KeyHolder, session: SshSession): Promise<void> {
  const listings = await hosting.gitSlots.run(() => index.listings(key, MOST_GREETED + 1));
  if (listings.length === 0) throw unlisted(key);
  const shown = listings.slice(0, MOST_GREETED).sort((left, right) => left.name.localeCompare(right.name));
  const lines = [
    `Hello, ${[...new Set(shown.map(({ account }) => account))].join(', ')}. You came with the key ${key}, which is listed in:`,
    ...shown.map(({ name, account }) => `  ${hosting.ssh?.url}/${name}.git as ${account}`),
    ...(listings.length > shown.length ? ['  and more'] : []),
    'This dehub server has no shell. Use git.',
  ];
  await session.write(Buffer.from(lines.map((line) => `${printable(line)}\n`).join('')));
}

/** The content itself travels over HTTP. */
async function grantLfs(holder: KeyHolder, session: SshSession, { name, operation }: LfsCommand): Promise<void> {
  const visit = await allowKey(holder, name, operation === 'upload' ? 'write' : 'read');
  const grant = await authenticateForLfs(holder.hosting, visit, operation, holder.key);
  await session.write(Buffer.from(`${JSON.stringify(grant)}\n`));
}

async function run(holder: KeyHolder, session: SshSession, line: string, protocol: string): Promise<number> {
  const command = parseCommand(line);
  // This is also how git-lfs learns that there is no git-lfs-transfer, and asks git-lfs-authenticate instead.
  if (!command)
    throw new Problem('forbidden', 'Only git clone, fetch and push, and Git LFS, work here. There is no shell.');
  if (command.kind === 'fetch') return fetchOverSsh(holder, session, command.name, wantsVersion2(protocol));
  if (command.kind === 'push') await pushOverSsh(holder, session, command.name);
  else if (command.kind === 'lfs') await grantLfs(holder, session, command);
  else await greet(holder, session);
  return 0;
}

export class Answerer {
  readonly #hosting: Hosting;
  readonly #index: KeyIndex;
  /** Each command is a process, which may wait for long without taking one of `gitSlots`. */
  readonly #running = new Set<{ key: string }>();

  constructor(hosting: Hosting, index: KeyIndex) {
    this.#hosting = hosting;
    this.#index = index;
  }

  async #statusOf(session: SshSession): Promise<number> {
    const [hosting, index] = [this.#hosting, this.#index];
    const question = JSON.parse(await session.firstPacket()) as Question;
    const { key } = question;
    // Waited for here, or strangers could hold every one of `gitSlots` during a survey.
    await index.readyFor(key);
    if (question.ask === 'key') return (await hosting.gitSlots.run(() => index.isListed(key))) ? 0 : 1;
    const { address, command, protocol } = question;
    hosting.log.debug({ key, address, command }, 'SSH command');
    if ([...this.#running].filter((other) => other.key === key).length >= MOST_COMMANDS_OF_A_KEY) {
      throw new Problem(
        'busy',
        `A key may run ${MOST_COMMANDS_OF_A_KEY} commands at once. Try again when one has ended.`,
      );
    }
    this.#running.add(question);
    return run({ hosting, index, key, address }, session, command, protocol).finally(() =>
      this.#running.delete(question),
    );
  }

  /** Never rejects. What went wrong inside is logged, and not told. */
  async answer(session: SshSession): Promise<void> {
    const status = await this.#statusOf(session).catch(async (err: unknown) => {
      const isForClient = err instanceof Problem || (err instanceof Refused && err.refusal.code === 'limit-exceeded');
      if (!isForClient && !session.closed.aborted) this.#hosting.log.error({ err }, 'an SSH command failed');
      await session.tell((isForClient ? err : internalError()).message);
      return 1;
    });
    await session.end(status);
  }
}
