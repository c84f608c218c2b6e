import { lstat } from 'node:fs/promises';
import { join } from 'node:path';
import { DehubError } from '../../../core/errors.js';
import type { Policy, ReadPolicyFile, Version } from '../../../core/formats/config/types.js';
import { LIMITS } from '../../../core/limits.js';
import { Refused } from '../../../core/refusal.js';
import { keepingLine } from '../../../core/rules/history/kept.js';
import { adoptionLine } from '../../../core/rules/history/prime.js';
import { loadPolicy } from '../../../core/rules/policy/load.js';
import { MAIN_REF } from '../../../core/store/refs.js';
import type { Clone } from '../../../view/git/clone.js';
import { refusalAsMain } from '../../../view/verdicts/verify.js';
import { identity } from '../../git/identity.js';
import { moveRef } from '../../git/move-ref.js';
import { ANY_LINE_ENDINGS, saveFiles, stage, workTreeOf, workTreeReader } from '../../git/policy-files.js';
import { withScratchIndex } from '../../git/work-tree.js';
import type { AccountSigner } from '../../keys/find-signer.js';
import { changePayload } from '../../sign/payloads.js';
import { signatoryOf, signPayload } from '../../sign/signatory.js';
import { writeCommit, writePlainCommit } from '../../sign/write-objects.js';
import { draftFirstPolicy } from './founder.js';
import { becomeMain, type Head } from './repository.js';

interface Beginning {
  version: Version;
  /** The old branches and tags to keep, by their full names. Only version 2 can. */
  keeps?: ReadonlyMap<string, string>;
}

/** The parent's tree and the policy files. What the user has staged stays out. */
export async function treeWith(
  clone: Clone,
  parent: string | undefined,
  paths: Iterable<string>,
  read: ReadPolicyFile,
): Promise<string> {
  return withScratchIndex(clone, async (env) => {
    await clone.git(['read-tree', parent ?? '--empty'], { env });
    for (const path of paths) {
      const input = await read(path, LIMITS.keyFileBytes);
      if (typeof input === 'string')
        throw new DehubError('bad-file', `${path} is ${input}. Replace it, and run this again.`);
      const blob = await clone.git([...ANY_LINE_ENDINGS, 'hash-object', '-w', '--stdin', `--path=${path}`], { input });
      await clone.git(['update-index', '--add', '--cacheinfo', '100644', blob, path], { env });
    }
    return clone.git(['write-tree'], { env });
  });
}

async function signedCommit(
  clone: Clone,
  tree: string,
  parent: string | undefined,
  { account, key }: AccountSigner,
  { version, keeps = new Map() }: Beginning,
): Promise<string> {
  const { repository } = clone;
  await Promise.all([identity(clone, 'author'), identity(clone, 'committer')]);
  const description = parent ? `Adopt dehub\n\n${adoptionLine(parent)}` : 'Start the project';
  if (version === 2) {
    const lines = [description, ...[...keeps].map(([ref, id]) => keepingLine(id, ref))];
    const commit = { tree, parents: parent ? [parent] : [], description: Buffer.from(lines.join('\n')) };
    return writePlainCommit(clone, { ...commit, gitSigner: signatoryOf(key, account) });
  }
  const unsigned = await changePayload(repository, parent && (await repository.commit(parent)).tree, tree, description);
  return writeCommit(clone, { tree, parent, payload: await signPayload(unsigned, signatoryOf(key, account)) });
}

/** Nothing of the user's changes until the commit has been signed and has verified. */
export async function makePrimeCommit(
  clone: Clone,
  head: Head,
  founder: AccountSigner,
  beginning: Beginning,
): Promise<{ prime: string; paths: string[]; policy: Policy }> {
  const root = workTreeOf(clone);
  const folder = await lstat(join(root, '.dehub')).catch(() => undefined);
  if (folder && !folder.isDirectory())
    throw new DehubError(
      'work-in-the-way',
      '.dehub is in the way: it must be a real folder. Move it, and run this again.',
    );
  const { read, changes } = await draftFirstPolicy(workTreeReader(root), founder, beginning.version);
  const policy = await loadPolicy(read);
  const paths = [...policy.paths];
  const tree = await treeWith(clone, head.parent, paths, read);
  // A config that was written beforehand may name version 2 by itself.
  const prime = await signedCommit(clone, tree, head.parent, founder, { ...beginning, version: policy.version });

  const refusal = await refusalAsMain(clone.repository, prime, { cache: false });
  if (refusal) {
    const remedy = 'Start with rules that you can meet alone, and tighten them in the next commit.';
    throw new Refused({ ...refusal, ...(refusal.code === 'access-denied' && { remedy }) });
  }
  await saveFiles(root, changes);
  await stage(clone, paths);
  await becomeMain(clone, head);
  await moveRef(clone, MAIN_REF, { from: head.parent, to: prime, reason: 'init' });
  return { prime, paths, policy };
}
