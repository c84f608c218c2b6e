// Removes the objects that no ref reaches. Each survey lists them, and one that is in two lists in a row goes.
// Files' dates cannot say how long an object has been unreachable, since every repack renews them.
import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Turn, tryTurn } from '../../../hooks/turns.js';
import { tipsOf } from '../../reachable.js';
import { type GitOptions, runGit } from '../../run-git.js';
import { ifPresent, namesIn, readJson, replaceFile, sync } from '../files.js';
import type { HostedRepository } from '../repositories.js';
import { whilePacking } from './repack.js';

const SURVEY_FILE = 'dehub-unreachable.json';
const SURVEY_VERSION = 1;
const TRIES_FOR_A_QUIET_MOMENT = 60;

export async function needsSurvey({ gitDir, createdAt }: HostedRepository, graceSeconds: number): Promise<boolean> {
  const last = (await ifPresent(stat(join(gitDir, SURVEY_FILE))))?.mtimeMs ?? Date.parse(createdAt);
  return Date.now() - last >= graceSeconds * 1000;
}

async function listUnreachable(git: GitOptions): Promise<string[]> {
  const args = ['fsck', '--connectivity-only', '--unreachable', '--no-reflogs', '--no-progress'];
  return [...(await runGit(args, git)).matchAll(/^unreachable \w+ ([0-9a-f]+)$/gm)].map(([, id = '']) => id);
}

/** Loose objects, and the packs that no `.keep` file protects, from `objects/`. An index comes before its pack. */
async function storedFiles(objects: string): Promise<string[]> {
  const inPack = await namesIn(join(objects, 'pack'));
  const packs = inPack.flatMap((name) => /^(pack-[0-9a-f]+)\.idx$/.exec(name)?.[1] ?? []);
  const files = packs
    .filter((pack) => !inPack.includes(`${pack}.keep`))
    .flatMap((pack) => ['idx', 'pack', 'rev', 'bitmap', 'mtimes'].map((ending) => `pack/${pack}.${ending}`));
  for (const folder of (await namesIn(objects)).filter((name) => /^[0-9a-f]{2}$/.test(name))) {
    for (const name of await namesIn(join(objects, folder))) files.push(`${folder}/${name}`);
  }
  // These list packs and commits, and only `git gc` by hand makes them.
  return ['pack/multi-pack-index', 'info/commit-graph', 'info/commit-graphs', 'info/packs', ...files];
}

/** Gives the new packs' hashes. */
async function writePack(objects: string, git: GitOptions, lines: string[], ...args: string[]): Promise<string[]> {
  const command = ['pack-objects', '-q', '--non-empty', '--delta-base-offset', ...args, join(objects, 'pack/pack')];
  const output = await runGit(command, { ...git, input: lines.map((line) => `${line}\n`).join('') });
  return output.split('\n').filter(Boolean);
}

/** It never queues, since pushes would then wait behind it for the slowest upload. */
async function quietMoment(gitDir: string, signal?: AbortSignal): Promise<Turn | undefined> {
  for (let tries = 0; tries < TRIES_FOR_A_QUIET_MOMENT; tries++) {
    const turn = await tryTurn(gitDir, 'objects', 'alone', { seconds: 0, signal });
    if (turn) return turn;
    await sleep(500, undefined, { signal });
  }
  return undefined;
}

/** Copies all that stays while pushes go on. They wait only while what they have brought since is added. */
async function keepOnly(gitDir: string, spared: string[], git: GitOptions, packing: Turn): Promise<boolean> {
  const objects = join(gitDir, 'objects');
  const old = await storedFiles(objects);
  const tips = await tipsOf(gitDir, git.signal);
  const packs = [...(await writePack(objects, git, tips, '--revs')), ...(await writePack(objects, git, spared))];
  const turn = await quietMoment(gitDir, git.signal);
  if (!turn) return false;
  try {
    const since = [...(await tipsOf(gitDir, git.signal)), ...tips.map((tip) => `^${tip}`)];
    packs.push(...(await writePack(objects, { ...git, background: false }, since, '--revs')));
    await sync(join(objects, 'pack'));
    // A pack is named after its content, so a new one can have an old one's name.
    for (const file of old.filter((name) => !packs.some((hash) => name.startsWith(`pack/pack-${hash}.`)))) {
      git.signal?.throwIfAborted();
      // The older turn also shows that no other repository has taken this folder's name since the list was made.
      await Promise.all([packing.confirm(), turn.confirm()]);
      await rm(join(objects, file), { force: true, recursive: true });
    }
    return true;
  } finally {
    await turn.release();
  }
}

/** Gives the number of objects removed, or undefined if the repository was too busy. */
export function prune(
  repository: HostedRepository,
  graceSeconds: number,
  signal: AbortSignal,
): Promise<number | undefined> {
  const { gitDir } = repository;
  const file = join(gitDir, SURVEY_FILE);
  return whilePacking(gitDir, signal, async (git, packing) => {
    // Another server may have just done it.
    if (!(await needsSurvey(repository, graceSeconds))) return 0;
    const last = await readJson<{ version: number; objects: string[] }>(file).catch(() => undefined);
    const listedBefore = new Set(last?.version === SURVEY_VERSION ? last.objects : []);
    const listed = await listUnreachable(git);
    const spared = listed.filter((id) => !listedBefore.has(id));
    if (spared.length < listed.length && !(await keepOnly(gitDir, spared, git, packing))) return undefined;
    await replaceFile(file, JSON.stringify({ version: SURVEY_VERSION, objects: spared }));
    return listed.length - spared.length;
  });
}
