// Fetches into a throw-away repository, so that nothing a host sends can touch the user's refs or objects.
import { createReadStream } from 'node:fs';
import { copyFile, mkdir, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { DehubError } from '../../core/errors.js';
import { refuse } from '../../core/refusal.js';
import { idBytesIn, type ObjectFormat } from '../../core/store/ids.js';
import { LineageFile } from '../../core/store/lineage/lineage-file.js';
import { BRANCHES, TAGS } from '../../core/store/refs.js';
import { withRepository } from '../../core/store/repository.js';
import { shownAddress, withoutPassword } from '../../net/address.js';
import { FETCHING_FOR } from '../../net/login/url.js';
import type { Clone } from '../../view/git/clone.js';
import type { Tips } from '../../view/git/tips.js';
import { checkAddress, type Source } from './address.js';
import { configString, withBorrowedConfig } from './borrowed-config.js';

/** The variables by which git is told to work on another repository than the one at hand. */
export const REPOSITORY_VARIABLES = [
  'GIT_DIR',
  'GIT_WORK_TREE',
  'GIT_COMMON_DIR',
  'GIT_INDEX_FILE',
  'GIT_OBJECT_DIRECTORY',
  'GIT_ALTERNATE_OBJECT_DIRECTORIES',
];

/** The other copy names its objects with the other hash. */
export class OtherObjectFormat extends DehubError {
  constructor(url: string) {
    super(
      'prime-mismatch',
      `${shownAddress(url)} uses another object format than this repository, so it is another project.`,
    );
  }
}

const OFFERED = 'refs/offered/';

// Objects are checked when they leave the side store, where one thread's bad object need not stop main.
const SETTINGS = [
  'protocol.ext.allow=never',
  'core.hooksPath=/dev/null',
  'fetch.fsckObjects=false',
  'fetch.unpackLimit=1',
  'fetch.writeCommitGraph=false',
].flatMap((setting) => ['-c', setting]);

const OPTIONS = [
  '--no-tags',
  '--prune',
  '--no-prune-tags',
  '--no-recurse-submodules',
  '--no-auto-gc',
  '--no-filter',
  '--refmap=',
];

async function formatOfRepository(clone: Clone): Promise<ObjectFormat> {
  return (await clone.repository.git(['rev-parse', '--show-object-format'])).toString().trim() as ObjectFormat;
}

/** It has the clone's settings (remotes, logins, proxies) and says that it has the clone's commits. */
async function prepare(
  clone: Clone,
  folder: string,
  format: string,
  settings: string,
  known: readonly string[],
  expected: Tips,
): Promise<void> {
  const { commonDir, isShallow } = clone.repository;
  const core = `[core]\nrepositoryformatversion = 1\nbare = true\n[extensions]\nobjectformat = ${format}\n`;
  await mkdir(join(folder, 'refs'));
  await writeFile(join(folder, 'HEAD'), 'ref: refs/heads/none\n');
  await writeFile(join(folder, 'config'), `${core}[include]\npath = ${configString(settings)}\n`);
  // git writes no file for a ref that is as expected, and prunes one that is gone.
  const named = new Set(expected.values());
  const refs = [
    ...known.filter((id) => !named.has(id)).map((id) => `${id} refs/known/${id}\n`),
    ...[...expected].map(([ref, id]) => `${id} ${OFFERED}${ref}\n`),
  ];
  await writeFile(join(folder, 'packed-refs'), refs.join(''));
  if (isShallow) await copyFile(join(commonDir, 'shallow'), join(folder, 'shallow'));
}

function explain(stderr: string, url: string): never {
  const address = shownAddress(url);
  const lines = withoutPassword(stderr, url).split(/[\r\n]+/);
  const details = lines.filter((line) => !/^(From | \* \[new | - \[deleted)/.test(line)).slice(-10);
  const incomplete = (cause: string, remedy: string): never => refuse('history-incomplete', cause, remedy, { details });
  // From a static web host, git gets as far as looking for an id of the other length.
  if (/mismatched algorithms|bad revision '[0-9a-f]{64}'/.test(stderr)) {
    throw new OtherObjectFormat(url);
  }
  if (/prerequisite commit/.test(stderr)) {
    incomplete('The bundle builds on commits that are not here.', 'Get those first, or ask for a whole bundle.');
  }
  if (/shallow roots/.test(stderr)) {
    incomplete(`${address} is a shallow copy.`, 'Deepen it there (git fetch --unshallow), or use another copy.');
  }
  if (/early EOF|index-pack|necessary objects|sideband packet|Unable to find|corrupt|bad object/.test(stderr)) {
    incomplete(`What ${address} sent is cut short or damaged.`, 'Nothing was changed. Try again, or use another copy.');
  }
  throw new DehubError(
    'network-failed',
    `Could not fetch from ${address}. Check the address and your access to it.\n${details.join('\n')}`,
  );
}

/** Undefined if no bundle is there. git itself takes a bundle of the other format for a damaged one. */
async function bundleFormat(path: string): Promise<string | undefined> {
  const start = await text(createReadStream(path, { end: 255 })).catch(() => '');
  return /^# v\d git bundle\n/.test(start) ? (/^@object-format=(\w+)$/m.exec(start)?.[1] ?? 'sha1') : undefined;
}

async function readableAddress(clone: Clone, { url, gateway }: Source, folder: string): Promise<string> {
  checkAddress(url);
  if (!/^ipfs:\/\//i.test(url)) return url;
  const { bundleFromGateway } = await import('./gateway.js');
  return bundleFromGateway(url, gateway, join(folder, 'ipfs'), clone);
}

/** Gives the branches and tags that the source offers. Their objects land in `folder`/objects. */
export async function download(
  clone: Clone,
  source: Source,
  folder: string,
  known: readonly string[],
  expected: Tips = new Map(),
): Promise<Tips> {
  // A remote's relative path starts at the top of the work tree.
  const top = clone.workTree ?? clone.cwd;
  const [format, address] = await Promise.all([formatOfRepository(clone), readableAddress(clone, source, folder)]);
  if (((await bundleFormat(resolve(top, address))) ?? format) !== format) throw new OtherObjectFormat(source.url);
  // By its name, a remote brings its own settings, such as a proxy.
  const place = address === source.url ? (source.remote ?? address) : address;
  const specs = [BRANCHES, TAGS].map((prefix) => `+${prefix}*:${OFFERED}${prefix}*`);
  const unset = Object.fromEntries(REPOSITORY_VARIABLES.map((name) => [name, undefined]));
  const args = ['-C', top, ...SETTINGS, 'fetch', ...OPTIONS, '--', place, ...specs];
  const { status, stderr } = await withBorrowedConfig(clone, async ({ local, env }) => {
    await prepare(clone, folder, format, local, known, expected);
    const fetching = clone.tryGit(args, {
      env: { ...unset, ...env, GIT_DIR: folder, [FETCHING_FOR]: clone.repository.gitDir, LC_ALL: 'C' },
    });
    // The verifier needs it next, and until then this process would only wait.
    LineageFile.open(clone.repository.commonDir, idBytesIn(format));
    return fetching;
  });
  if (status !== 0 || /shallow roots/.test(stderr)) explain(stderr, source.url);
  const offered = await withRepository(folder, (repository) => repository.listRefs([OFFERED]));
  return new Map(offered.map(({ ref, id }) => [ref.slice(OFFERED.length), id]));
}
