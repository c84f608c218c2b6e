// The act that `dehub explain` asks about, and the policy that judges it.

import { posix } from 'node:path';
import { isAncestor } from '../../lib/git/ancestry.js';
import type { Clone } from '../../lib/git/clone.js';
import { mainsAmong } from '../../lib/git/clone.js';
import { headOf } from '../../lib/git/objects.js';
import { MAIN } from '../../lib/git/refs.js';
import { workTreeReader } from '../../lib/policy/edit/work-tree.js';
import { changeOf } from '../../lib/policy/lint/samples.js';
import { loadPolicy } from '../../lib/policy/load.js';
import { likelyWord } from '../../lib/policy/mistake.js';
import { type Act, CONFIG_PATH, type PayloadType, type Policy, type Signer } from '../../lib/policy/types.js';
import { listed } from '../../lib/policy/words.js';
import { located } from '../../lib/refusal.js';
import { quoted, shortId } from '../../lib/text.js';
import { commitAct } from '../../lib/verify/access.js';
import { examineCommit } from '../../lib/verify/commit.js';
import { checkCredentials } from '../../lib/verify/credentials.js';
import { policyOfCommit } from '../../lib/verify/tree-policy.js';
import { EXIT_USAGE, Failure } from '../failure.js';

export interface ExplainOptions {
  branch?: string;
  file?: string[];
  message?: string;
  signer?: string[];
  anonymous?: boolean;
  type?: PayloadType;
  tag?: string;
  rewrite?: boolean;
  json?: boolean;
}

export interface Question {
  policy: Policy;
  act: Act;
  /** In words: what is judged, and by which config. */
  subject: string;
  source: string;
  commit?: string;
}

function extraSigners({ accounts }: Policy, { signer = [], anonymous }: ExplainOptions): Signer[] {
  const ids = signer.flatMap((value) => (accounts.has(value) ? [value] : value.split(',')));
  const signers = ids.map((account): Signer => {
    const keys = accounts.get(account)?.keys;
    if (keys?.[0]) return { kind: 'account', account, key: keys[0].fingerprint };
    if (keys) throw new Failure(`${quoted(account)} has no usable key, and cannot sign.`, EXIT_USAGE);
    const likely = likelyWord(account, accounts.keys());
    const advice = likely ? `Did you mean ${quoted(likely)}?` : 'For someone with no account, use --anonymous.';
    throw new Failure(`There is no account ${quoted(account)}. ${advice}`, EXIT_USAGE);
  });
  return anonymous ? [...signers, { kind: 'anonymous', key: 'anonymous' }] : signers;
}

async function commitId(clone: Clone, revision: string): Promise<string> {
  const id = await clone.resolveCommit(revision);
  if (id !== undefined) return id;
  throw new Failure(
    `${quoted(revision)} is not a commit here. To ask about one that is not made yet, use --file and --signer.`,
    EXIT_USAGE,
  );
}

/** The branch that the revision names, or else main if the commit is on it, or else the checked-out one. */
async function branchFor(clone: Clone, revision: string, id: string): Promise<string> {
  const [branches, current] = await Promise.all([clone.branches(), clone.currentBranch()]);
  const named = branches.find(({ name, remote }) => (remote ? `${remote}/${name}` : name) === revision);
  if (named) return named.name;
  for (const main of mainsAmong(branches)) {
    if (await isAncestor(clone.repository, id, main.id)) return MAIN;
  }
  if (current !== undefined) return current;
  throw new Failure('No branch is checked out, and rules depend on the branch. Name one with --branch.', EXIT_USAGE);
}

export async function aboutCommit(clone: Clone, revision: string, options: ExplainOptions): Promise<Question> {
  const { repository } = clone;
  const commit = await repository.commit(await commitId(clone, revision));
  const branch = options.branch ?? (await branchFor(clone, revision, commit.id));
  const head = headOf(commit.message);
  try {
    const parent = commit.parents[0] === undefined ? undefined : await repository.commit(commit.parents[0]);
    const { payload, files } = await examineCommit(repository, commit, parent?.tree);
    const isPrime = !parent || !(await repository.entry(parent.tree, CONFIG_PATH));
    const policy = await policyOfCommit(repository, isPrime ? commit.id : parent.id);
    const signers = (await checkCredentials(policy, payload)).map(({ signer }) => signer);
    return {
      policy,
      act: commitAct(repository, branch, payload, files, [...signers, ...extraSigners(policy, options)]),
      subject: `Commit ${shortId(commit.id)} ${quoted(head)} on ${branch}`,
      source: isPrime ? 'its own config' : `the config of its parent, ${shortId(parent.id)}`,
      commit: commit.id,
    };
  } catch (error) {
    throw error instanceof Failure ? error : located(error, { commit: { id: commit.id, head } });
  }
}

function subjectOf({ tag, branch, nonFastForward, payloadType }: Act, paths: string[]): string {
  if (tag !== undefined) return `The tag ${tag} on ${branch}`;
  if (nonFastForward) return `Rewriting or deleting ${branch}`;
  if (payloadType !== 'change') return `A ${payloadType} on ${branch}`;
  return `A change to ${listed(paths.map(quoted), 'and') || 'no file'} on ${branch}`;
}

export async function aboutPlan(clone: Clone, options: ExplainOptions): Promise<Question> {
  const { workTree, repository } = clone;
  const { tag, rewrite = false, type = 'change', file = [] } = options;
  if (type !== 'change' && file.length > 0)
    throw new Failure(`A ${type} changes no files. Leave out --file.`, EXIT_USAGE);
  const policy = workTree
    ? await loadPolicy(workTreeReader(workTree))
    : await policyOfCommit(repository, await commitId(clone, MAIN));
  const signers = extraSigners(policy, options);
  if (rewrite && signers.length > 1)
    throw new Failure('A rewrite is judged as signed by the pusher alone. Give one --signer.', EXIT_USAGE);
  const branch = options.branch ?? (tag === undefined ? await clone.currentBranch() : undefined) ?? MAIN;
  const paths = file.map((path) => posix.normalize(path));
  const payloadType = rewrite || tag !== undefined ? undefined : type;
  // Plugins see the files, but as empty.
  const blobs = { size: async () => 0, read: async () => Buffer.alloc(0) };
  const text = rewrite || type === 'credential' ? undefined : (options.message ?? '');
  const act = { ...changeOf(branch, paths, signers), tag, nonFastForward: rewrite, payloadType, blobs, text };
  return {
    policy,
    act,
    subject: subjectOf(act, paths),
    source: workTree ? 'the config in the work tree' : `the config of ${MAIN}`,
  };
}
