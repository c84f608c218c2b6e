// Getting into the destination, and making sure that it holds nobody else's project.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DehubError, UsageError } from '../../../core/errors.js';
import { type GitOptions, tryGit } from '../../../core/store/process.js';
import { BRANCHES, MAIN_REF } from '../../../core/store/refs.js';
import { quoted, shellWord } from '../../../core/text.js';
import { shownAddress } from '../../../net/address.js';
import { tokenIn } from '../../../net/login/url.js';
import { outdatedMessage, probeProtocol } from '../../../net/protocol-probe.js';
import { withScratch } from '../../../scratch.js';
import type { Clone } from '../../../view/git/clone.js';
import type { Tips } from '../../../view/git/tips.js';
import { isBareRepository } from '../init/repository.js';
import { type Destination, failureAt, gitAt, listDestination } from './destination.js';

export interface Reached {
  destination: Destination;
  /** Its branches and tags. */
  tips: Tips;
  /** It is a dehub server, with pages. */
  hasPages: boolean;
}

export type AskToken = (server: string) => Promise<string>;

async function tokenFor({ url, token }: Destination, env: NodeJS.ProcessEnv, ask?: AskToken): Promise<string> {
  const { origin } = new URL(url);
  const given = (token || tokenIn(env) || (await ask?.(origin)))?.trim();
  if (given && !/\s/.test(given)) return given;
  const problem = given ? 'A token is one word.' : `Making a repository on ${origin} needs its admin token.`;
  const how = ask ? 'run this again and paste it' : 'run this on a terminal, which asks for it';
  throw new UsageError(
    'answer-needed',
    `${problem} The server keeps it in admin-token, in its data folder. Put it in DEHUB_TOKEN, or ${how}.`,
  );
}

/** git pushes only from a repository, and none may be made for the user before the destination has answered. */
function probeFrom(destination: Destination, clone: Clone | undefined, env: NodeJS.ProcessEnv) {
  const probe = (cwd: string) => probeProtocol((args) => gitAt(destination, args, { cwd, env }), destination.url);
  if (clone) return probe(clone.cwd);
  return withScratch(join(tmpdir(), 'dehub-create-'), async (cwd) => {
    await tryGit(['init', '--quiet', '--template='], { cwd, env });
    return probe(cwd);
  });
}

function requireFolderIsFree({ url }: Destination): void {
  if (!existsSync(url) || isBareRepository(url) || (statSync(url).isDirectory() && readdirSync(url).length === 0))
    return;
  throw new DehubError(
    'already-exists',
    `${quoted(url)} is neither empty nor a bare repository. Give a new folder for the remote, such as project.git.`,
  );
}

/** `isResuming` says that the clone has pushed its main there, so that its own login is enough. */
export async function reach(
  wanted: Destination,
  { clone, isResuming, ...place }: Required<Pick<GitOptions, 'cwd' | 'env'>> & { clone?: Clone; isResuming: boolean },
  ask?: AskToken,
): Promise<Reached> {
  const { kind, url } = wanted;
  if (kind === 'folder') requireFolderIsFree(wanted);
  const hasToken = Boolean(wanted.token || tokenIn(place.env));
  const needsToken = kind === 'server' && (hasToken || !isResuming);
  const destination = needsToken ? { ...wanted, token: await tokenFor(wanted, place.env, ask) } : wanted;
  const listed = await listDestination(destination, { ...place, cwd: clone?.cwd ?? place.cwd });
  const isListed = typeof listed !== 'string';
  // Only a host that says "there is none" may be about to make the repository for the first push.
  if (!isListed && !/not found|does not appear|error: 404/i.test(listed)) throw failureAt(destination, 'reach', listed);
  const tips: Tips = isListed ? listed : new Map();
  const isWeb = /^https?:/i.test(url);
  // Over SSH the question might cost another password, and an old hook is explained if it refuses the push.
  if (isListed && (isResuming || !isWeb)) return { destination, tips, hasPages: kind === 'server' };
  const protocol = await probeFrom(destination, clone, place.env);
  if (protocol.kind === 'outdated') throw new DehubError('not-set-up', outdatedMessage(shownAddress(url)));
  if (protocol.kind === 'unknown' && !isListed) {
    const advice =
      kind === 'server' ? 'Only an admin token makes a repository.' : 'Make an empty repository there first.';
    throw failureAt(destination, 'push to', `${protocol.reason}\n${advice}`);
  }
  return { destination, tips, hasPages: protocol.kind === 'current' && isWeb };
}

/**
 * A destination that is not empty must hold this very history: its trunk is in ours, or has grown from our `prime`.
 * `trunk` is undefined where there are no commits yet.
 */
export async function requireOurs(
  { destination, tips }: Reached,
  clone: Clone | undefined,
  { trunk, prime }: { trunk?: string; prime?: string },
): Promise<void> {
  if (tips.size === 0) return;
  const mainOrMaster = tips.get(MAIN_REF) ?? tips.get(`${BRANCHES}master`);
  const theirs = mainOrMaster ? [mainOrMaster] : [...tips].flatMap(([ref, id]) => (ref.startsWith(BRANCHES) ? id : []));
  for (const id of theirs) {
    if (!clone || trunk === undefined) break;
    if (await clone.repository.isAncestor(id, trunk)) return;
    if (prime !== undefined && (await clone.repository.isAncestor(prime, id))) return;
  }
  const url = shownAddress(destination.url);
  const ours = trunk === undefined ? '' : '\nIf it is this project with newer commits, pull them first.';
  throw new DehubError(
    'already-exists',
    `${url} already holds another project, and was left as it is. Choose another address, or join that project: dehub clone ${shellWord(url)}${ours}`,
  );
}
