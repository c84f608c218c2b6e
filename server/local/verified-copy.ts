// Pages trust every ref that they find, because a server has admitted it. Nobody admitted a clone's. So they are drawn
// from a repository that borrows the clone's objects, and has only the refs that verify.
import { mkdir, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Refused } from '../../lib/core/refusal.js';
import type { Target } from '../../lib/core/rules/history/history.js';
import { BRANCHES, MAIN, MAIN_REF, TAGS } from '../../lib/core/store/refs.js';
import { writeWhole } from '../../lib/core/write-whole.js';
import type { Clone } from '../../lib/view/git/clone.js';
import type { Tips } from '../../lib/view/git/tips.js';
import { verifyInClone } from '../../lib/view/in-clone/verify.js';

export async function startCopy({ repository }: Clone, gitDir: string): Promise<void> {
  const [format] = await repository.lines(['rev-parse', '--show-object-format']);
  await mkdir(join(gitDir, 'refs'), { recursive: true });
  await writeFile(join(gitDir, 'HEAD'), `ref: ${MAIN_REF}\n`);
  const config = `[core]\nbare = true\nrepositoryformatversion = 1\n[extensions]\nobjectformat = ${format}\n`;
  await writeFile(join(gitDir, 'config'), config);
  // dehub's caches are keyed by content, so they hold for both.
  await mkdir(join(repository.commonDir, 'dehub'), { recursive: true });
  for (const name of ['objects', 'lfs', 'dehub']) await symlink(join(repository.commonDir, name), join(gitDir, name));
}

const targetOf = ([ref, id]: [string, string]): Target =>
  ref.startsWith(TAGS) ? { ref, id, tag: ref.slice(TAGS.length) } : { ref, id, branch: ref.slice(BRANCHES.length) };

/** Gives the copy those of `tips` that verify, all at once, and returns the others. Refuses if main is among those. */
export async function fillCopy(clone: Clone, gitDir: string, main: string, tips: Tips): Promise<string[]> {
  const others = [...tips].filter(([ref]) => ref !== MAIN_REF).map(targetOf);
  const { refs } = await verifyInClone(clone, [{ ref: MAIN_REF, id: main, branch: MAIN }, ...others], {
    mains: [main],
  });
  if (refs[0]?.status === 'refused') throw new Refused(refs[0].refusal);
  const shown = refs.filter(({ status }) => status !== 'refused');
  writeWhole(join(gitDir, 'packed-refs'), shown.map(({ id, ref }) => `${id} ${ref}\n`).join(''));
  return refs.filter(({ status }) => status === 'refused').map(({ ref }) => ref);
}
