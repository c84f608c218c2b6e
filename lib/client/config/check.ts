// Checking the config of a work tree, against the files, branches and tags that the clone has.
import type { Clone } from '../../git/clone.js';
import { listRefs, TAGS } from '../../git/refs.js';
import { quoted, shellWord } from '../../text.js';
import { workTreeOf, workTreeReader } from '../edit/work-tree.js';
import { type Effect, effectOf } from '../effect/effect.js';
import { policyIfAny } from '../effect/of-trees.js';
import { loadPolicy } from '../load.js';
import type { Policy } from '../types.js';
import { lintPolicy } from './lint.js';
import type { ProjectNames } from './misspelt.js';
import type { Warning } from './warning.js';

async function filesOf(clone: Clone, ...args: string[]): Promise<string[]> {
  const listing = await clone.git(['-C', workTreeOf(clone), '--literal-pathspecs', 'ls-files', '-z', ...args]);
  return listing.split('\0').slice(0, -1);
}

export async function namesOfProject(clone: Clone): Promise<ProjectNames> {
  return {
    files: await filesOf(clone),
    branches: (await clone.branches()).map(({ name }) => name),
    tags: (await listRefs(clone.repository, [TAGS])).map(({ ref }) => ref.slice(TAGS.length)),
  };
}

/** The policy loads here, but would not in a commit, since `git add` passes these files over. */
async function ignoredFiles(clone: Clone, { paths }: Policy): Promise<Warning[]> {
  const ignored = await filesOf(clone, '--others', '--ignored', '--exclude-standard', '--', ...paths);
  return ignored.map((path) => ({
    code: 'ignored-file',
    problem: `git ignores ${quoted(path)}, so it would be missing from the commit.`,
    advice: `Add it with \`git add --force ${shellWord(path)}\`.`,
  }));
}

/** The policy of HEAD, if it has one that loads. */
export async function committedPolicy(clone: Clone): Promise<Policy | undefined> {
  const head = await clone.resolveCommit('HEAD');
  return policyIfAny(clone.repository, head && (await clone.repository.commit(head)).tree);
}

interface Checked {
  policy: Policy;
  warnings: Warning[];
  /** Against the policy of HEAD. */
  effect: Effect | undefined;
}

/** Refuses with `config-invalid`. */
export async function checkWorkTree(clone: Clone): Promise<Checked> {
  const read = workTreeReader(workTreeOf(clone));
  const policy = await loadPolicy(read);
  const { files, ...refs } = await namesOfProject(clone);
  const warnings = [...(await lintPolicy(read, files, new Date(), refs)), ...(await ignoredFiles(clone, policy))];
  const committed = await committedPolicy(clone);
  return { policy, warnings, effect: committed && (await effectOf(committed, policy)) };
}
