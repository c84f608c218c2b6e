// The act that `dehub explain` asks about, and the policy that judges it.
import { posix } from 'node:path';
import { workTreeReader } from '../../lib/client/git/policy-files.js';
import { UsageError } from '../../lib/core/errors.js';
import { likelyWord } from '../../lib/core/formats/config/mistake.js';
import type { Act, PayloadType, Policy, Signer } from '../../lib/core/formats/config/types.js';
import { madeUpChange } from '../../lib/core/rules/history/access.js';
import { loadPolicy } from '../../lib/core/rules/policy/load.js';
import { policyOfCommit } from '../../lib/core/rules/policy/tree-policy.js';
import { headOf } from '../../lib/core/store/objects.js';
import { MAIN } from '../../lib/core/store/refs.js';
import { quoted, shortId } from '../../lib/core/text.js';
import { type Approval, approvalNotes, approvalsOf, placerOf, signedEntry } from '../../lib/view/commits/log-entry.js';
import { type Person, personName } from '../../lib/view/commits/people.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { branchesHolding, mergeInto } from '../../lib/view/git/revisions.js';
import { alsoSignedBy } from '../../lib/view/rules/samples.js';
import { listed } from '../../lib/view/rules/words.js';
import { authenticateAlone } from '../../lib/view/verdicts/alone.js';
import { mergedInCaveat } from './verify-targets.js';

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

interface Question {
  policy: Policy;
  act: Act;
  /** In words: what is judged, and by which config. */
  subject: string;
  source: string;
  commit?: string;
  /** What the act leaves out about a commit's signatures and place: as data, and as sentences. */
  facts?: { gitSigner?: Person; approvals?: Approval[]; merge?: string };
  notes?: string[];
}

function extraSigners({ accounts }: Policy, { signer = [], anonymous }: ExplainOptions): Signer[] {
  const ids = signer.flatMap((value) => (accounts.has(value) ? [value] : value.split(',')));
  const signers = ids.map((account): Signer => {
    const keys = accounts.get(account)?.keys;
    if (keys?.[0]) return { kind: 'account', account, key: keys[0].fingerprint };
    if (keys) throw new UsageError('bad-argument', `${quoted(account)} has no usable key, and cannot sign.`);
    const likely = likelyWord(account, accounts.keys());
    const advice = likely ? `Did you mean ${quoted(likely)}?` : 'For someone with no account, use --anonymous.';
    throw new UsageError('bad-argument', `There is no account ${quoted(account)}. ${advice}`);
  });
  return anonymous ? [...signers, { kind: 'anonymous', key: 'anonymous' }] : signers;
}

async function commitId(clone: Clone, revision: string): Promise<string> {
  const id = await clone.resolveCommit(revision);
  if (id !== undefined) return id;
  const advice = 'To ask about one that is not made yet, use --file and --signer.';
  throw new UsageError('not-found', `${quoted(revision)} is not a commit here. ${advice}`);
}

/** The branch that the revision names, or else main if the commit is on it, or else the checked-out one. */
async function branchFor(clone: Clone, revision: string, id: string): Promise<string> {
  const named = (await clone.branches()).find(({ name, remote }) => (remote ? `${remote}/${name}` : name) === revision);
  if (named) return named.name;
  const { likely, checkedOut } = await branchesHolding(clone, id);
  const branch = likely ?? checkedOut;
  if (branch !== undefined) return branch;
  throw new UsageError(
    'bad-argument',
    'No branch is checked out, and rules depend on the branch. Name one with --branch.',
  );
}

export async function aboutCommit(clone: Clone, revision: string, options: ExplainOptions): Promise<Question> {
  const id = await commitId(clone, revision);
  const branch = options.branch ?? (await branchFor(clone, revision, id));
  const placed = await authenticateAlone(clone.repository, id, branch, await clone.pin());
  const { commit, act, counted, judgedBy: policy, isPrime } = placed;
  const entry = signedEntry(placed, counted.signed, undefined);
  const [placer, approvals, merge] = [placerOf(entry), approvalsOf(placed), await mergeInto(clone, branch, id)];
  const { message, parents } = commit.object;
  return {
    policy,
    act: alsoSignedBy(act, extraSigners(policy, options)),
    subject: `Commit ${shortId(id)} ${quoted(headOf(message))} on ${branch}`,
    source: isPrime ? 'its own config' : `the config of its parent, ${shortId(parents[0] ?? '')}`,
    commit: id,
    facts: { gitSigner: entry.gitSigner, approvals, merge },
    notes: [
      ...(merge === undefined ? [] : [mergedInCaveat(id, merge, branch)]),
      ...(placer ? [`It was placed by ${personName(placer)}, whose git signature no rule counts.`] : []),
      ...approvalNotes(approvals),
    ],
  };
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
    throw new UsageError('bad-argument', `A ${type} changes no files. Leave out --file.`);
  if (type === 'credential' && options.message !== undefined)
    throw new UsageError('bad-argument', 'A credential has no text for plugins to read. Leave out --message.');
  const policy = workTree
    ? await loadPolicy(workTreeReader(workTree))
    : await policyOfCommit(repository, await commitId(clone, MAIN));
  const signers = extraSigners(policy, options);
  if (rewrite && signers.length > 1)
    throw new UsageError('bad-argument', 'A rewrite is judged as signed by the pusher alone. Give one --signer.');
  const branch = options.branch ?? (tag === undefined ? await clone.currentBranch() : undefined) ?? MAIN;
  const paths = file.map((path) => posix.normalize(path));
  const payloadType = rewrite || tag !== undefined ? undefined : type;
  // Plugins see the files, but as empty.
  const blobs = { size: async () => 0, read: async () => Buffer.alloc(0) };
  const text = rewrite || type === 'credential' ? undefined : (options.message ?? '');
  const act = alsoSignedBy(
    { ...madeUpChange(branch, paths, []), tag, nonFastForward: rewrite, payloadType, blobs, text },
    signers,
  );
  return {
    policy,
    act,
    subject: subjectOf(act, paths),
    source: workTree ? 'the config in the work tree' : `the config of ${MAIN}`,
  };
}
