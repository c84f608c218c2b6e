// Checking the config of a work tree, against the files, branches and tags that the clone has.
import type { Policy } from '../../core/formats/config/types.js';
import { loadPolicy } from '../../core/rules/policy/load.js';
import { TAGS } from '../../core/store/refs.js';
import { quoted, shellWord } from '../../core/text.js';
import type { Clone } from '../../view/git/clone.js';
import { type Effect, effectOf } from '../../view/rules/effect/effect.js';
import { policyIfAny } from '../../view/rules/effect/of-trees.js';
import { lintPolicy } from '../../view/rules/lint/lint.js';
import type { ProjectNames } from '../../view/rules/lint/misspelt.js';
import type { Warning } from '../../view/rules/lint/warning.js';
import type { Bots } from '../../view/rules/meta.js';
import { botsInTree, readBots } from '../../view/rules/meta.js';
import { workTreeOf, workTreeReader } from '../git/policy-files.js';

async function filesOf(clone: Clone, ...args: string[]): Promise<string[]> {
  const listing = await clone.git(['-C', workTreeOf(clone), '--literal-pathspecs', 'ls-files', '-z', ...args]);
  return listing.split('\0').slice(0, -1);
}

export async function namesOfProject(clone: Clone): Promise<ProjectNames> {
  return {
    files: await filesOf(clone),
    branches: (await clone.branches()).map(({ name }) => name),
    tags: (await clone.repository.listRefs([TAGS])).map(({ ref }) => ref.slice(TAGS.length)),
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

async function committedTree(clone: Clone): Promise<string | undefined> {
  const head = await clone.resolveCommit('HEAD');
  return head && (await clone.repository.commit(head)).tree;
}

/** The policy of HEAD, if it has one that loads. */
export async function committedPolicy(clone: Clone): Promise<Policy | undefined> {
  return policyIfAny(clone.repository, await committedTree(clone));
}

interface Checked {
  policy: Policy;
  bots: Bots;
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
  const [bots, tree] = [await readBots(read), await committedTree(clone)];
  const committed = await policyIfAny(clone.repository, tree);
  if (!tree || !committed) return { policy, bots, warnings, effect: undefined };
  const effect = await effectOf(committed, policy, [await botsInTree(clone.repository, tree), bots]);
  return { policy, bots, warnings, effect };
}
