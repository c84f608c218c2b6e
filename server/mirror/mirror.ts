// Keeps a hosted repository in step with what verifies of another remote.

import { takeTurn } from '../../hooks/turns.js';
import type { Source } from '../../lib/client/sync/address.js';
import { type Fetched, fetchVerified } from '../../lib/client/sync/fetch.js';
import { inEitherFormat, withCloneAt } from '../../lib/client/sync/new-copy.js';
import { UsageError } from '../../lib/core/errors.js';
import { removeFolder, undoneOnFailure } from '../../lib/scratch.js';
import { readSetting } from '../settings.js';
import { type HostedRepository, nameTaken, type Repositories, type Visibility } from '../store/repositories.js';
import { copyContent } from './copy-lfs.js';

export interface MirrorOptions {
  env: NodeJS.ProcessEnv;
  prime?: string;
  visibility?: Visibility;
  acceptRewrite?: boolean;
}

interface Mirrored {
  repository: HostedRepository;
  fetched: Fetched;
  created: boolean;
}

/** Nobody may be there to notice a host that has stopped sending. */
const PATIENCE = { GIT_HTTP_LOW_SPEED_LIMIT: '1', GIT_HTTP_LOW_SPEED_TIME: '300' };

const WAIT = { seconds: 600 };

/** Any round may rewrite main, and may build on objects that no ref reaches. */
async function updateRefs(
  gitDir: string,
  source: Source,
  { env, prime, acceptRewrite }: MirrorOptions,
): Promise<Fetched> {
  const turns = [await takeTurn(gitDir, 'objects', 'shared', WAIT)];
  try {
    turns.push(await takeTurn(gitDir, 'main', 'alone', WAIT));
    const beforeWriting = () => Promise.all(turns.map((turn) => turn.confirm()));
    const options = { pin: prime, acceptRewrite, mirror: true, beforeWriting };
    return await withCloneAt(gitDir, { ...PATIENCE, ...env }, (clone) => fetchVerified(clone, source, options));
  } finally {
    await Promise.all(turns.map((turn) => turn.release()));
  }
}

/** The content may take long, so no push waits for it. */
async function update(gitDir: string, source: Source, options: MirrorOptions): Promise<Fetched> {
  const fetched = await updateRefs(gitDir, source, options);
  const warning = await withCloneAt(gitDir, options.env, (clone) => copyContent(clone, source, fetched));
  if (warning) fetched.warnings.push(warning);
  return fetched;
}

/** The server shows a new mirror only once it is whole. */
function create(repositories: Repositories, name: string, source: Source, options: MirrorOptions): Promise<Mirrored> {
  const visibility = options.visibility ?? readSetting('defaultVisibility', options.env);
  return inEitherFormat(async (objectFormat) => {
    const staged = await repositories.stage({ name, objectFormat, visibility, mirror: true });
    return undoneOnFailure(
      () => removeFolder(staged.gitDir),
      async () => {
        const fetched = await update(staged.gitDir, source, options);
        return { repository: await repositories.publish(staged), fetched, created: true };
      },
    );
  });
}

export async function mirror(
  repositories: Repositories,
  name: string,
  source: Source,
  options: MirrorOptions,
): Promise<Mirrored> {
  const repository = await repositories.holderOf(name);
  if (!repository) return create(repositories, name, source, options);
  if (repository.name !== name) throw new UsageError('already-exists', nameTaken(name, repository.name).message);
  if (!repository.mirror) {
    const cause = `${name} is not marked as a mirror, and mirroring would overwrite its threads.`;
    throw new UsageError('already-exists', `${cause} Choose another name, or mark it: dehub repo set ${name} --mirror`);
  }
  const fetched = await update(repository.gitDir, source, options).finally(() => repositories.noteChange(name));
  return { repository, fetched, created: false };
}
