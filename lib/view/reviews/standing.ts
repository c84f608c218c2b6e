// What a proposal or a release still needs, or that it has landed.
import type { Policy, Signer } from '../../core/formats/config/types.js';
import { changeFingerprint } from '../../core/formats/payload/fingerprint.js';
import { tryCredential } from '../../core/rules/history/signatures.js';
import { tagAct } from '../../core/rules/history/tag.js';
import type { Signature } from '../../core/rules/model/claims.js';
import { signersIn } from '../../core/rules/model/signers.js';
import { policyOfCommit } from '../../core/rules/policy/tree-policy.js';
import { diffTrees } from '../../core/store/difference.js';
import { MAIN } from '../../core/store/refs.js';
import { shortId } from '../../core/text.js';
import { type Approvals, type Carrier, collectApprovals } from '../changes/approvals.js';
import { type Destination, destinationIn } from '../changes/destination.js';
import { obstacleIn, type Progress, progressOf } from '../changes/landed.js';
import { type TagDraft, tagPayload } from '../changes/tag-approvals.js';
import { type TotalChange, totalChange } from '../changes/total-change.js';
import { readThreadCommits } from '../commits/thread-commit.js';
import { type Approvers, whoCouldApprove } from '../rules/approvers.js';
import type { ProjectView } from '../verdicts/project-view.js';
import { needsOf } from './thread.js';
import type { ProjectRefs, Review, ReviewState, Version } from './types.js';

export type Standing = Pick<Review, 'state' | 'summary' | 'found' | 'conflicts' | 'needed' | 'landedAs' | 'release'>;

export const noApprovals = (): Approvals => ({ approvals: [], stale: [], inapplicable: new Set() });

export const bare = (state: ReviewState, summary: string): Standing => ({
  state,
  summary,
  found: noApprovals(),
  conflicts: [],
});

/** Undefined if there is no such branch, or no config judges it. */
export async function targetOf(view: ProjectView, refs: ProjectRefs, name: string): Promise<Destination | undefined> {
  if (name === MAIN) return destinationIn(view, MAIN, view.mainTip, await view.policy());
  const id = await refs.branch(name);
  if (id === undefined || !(await view.leadsTo(view.prime, id))) return undefined;
  return destinationIn(view, name, id, await policyOfCommit(view.repository, id));
}

/** The total change of the code at `tip`. Without a description it has the last commit's. */
export async function changeOf(
  view: ProjectView,
  target: string,
  tip: string,
  description?: Buffer,
): Promise<TotalChange | undefined> {
  const { repository } = view;
  if (!(await view.leadsTo(view.prime, tip))) return undefined;
  const start = await view.newestReached(tip, target);
  const ids: string[] = [];
  for (let id: string | undefined = tip; id && !(await view.leadsTo(id, target)); ) {
    ids.push(id);
    [id] = (await repository.commit(id)).parents;
  }
  return totalChange(repository, start, await readThreadCommits(repository, ids.reverse()), description);
}

/** The fingerprint of a plain commit, computed from its trees. */
export async function fingerprintOf({ repository }: ProjectView, id: string): Promise<Buffer | undefined> {
  const { tree, parents } = await repository.commit(id);
  const [commit] = await readThreadCommits(repository, [id]);
  if (!parents[0] || !commit?.description) return undefined;
  const files = await diffTrees(repository, (await repository.commit(parents[0])).tree, tree);
  return changeFingerprint(commit.description, files);
}

/** An entry that says "landed" only tells where to look. */
async function landingOf(
  view: ProjectView,
  onto: Destination,
  versions: readonly Version[],
  claimed: readonly string[],
): Promise<{ change: TotalChange; progress: Progress } | undefined> {
  const changes = versions.flatMap(({ change }) => change ?? []).reverse();
  const twins = onto.name === MAIN ? changes.flatMap(({ fingerprint }) => view.findOnMain(fingerprint) ?? []) : [];
  for (const id of [...claimed, ...twins]) {
    const fingerprint = (await view.leadsTo(id, onto.id)) ? await fingerprintOf(view, id) : undefined;
    const change = changes.find((one) => fingerprint?.equals(one.fingerprint));
    if (change) return { change, progress: { landed: true, landedAs: id, conflicts: [] } };
  }
  return undefined;
}

export async function proposalStanding(
  view: ProjectView,
  onto: Destination,
  versions: readonly Version[],
  carriers: readonly Carrier[],
  claimed: readonly string[],
): Promise<Standing> {
  const newest = versions.at(-1);
  if (!newest) return bare('draft', 'It has no code yet.');
  const landing = await landingOf(view, onto, versions, claimed);
  const change = landing?.change ?? newest.change;
  if (!change) {
    return (await view.leadsTo(newest.code, onto.id))
      ? { ...bare('landed', `${onto.name} has its commits.`), landedAs: newest.code }
      : bare('conflicts', `It has no change for ${onto.name}.`);
  }
  const progress = landing?.progress ?? (await progressOf(onto, change));
  const { landed, landedAs, conflicts } = progress;
  if (landed) {
    // Landing ends an approval, so they are shown as they stood before, with any that the lander added.
    const [before = change.start as string] = landedAs ? (await view.repository.commit(landedAs)).parents : [];
    const header = await readThreadCommits(view.repository, landedAs ? [landedAs] : []);
    const then = { ...onto, id: before, policy: await policyOfCommit(view.repository, before) };
    const found = await collectApprovals(then, change, [...header, ...carriers]);
    const summary = landedAs ? `Landed on ${onto.name} as ${shortId(landedAs)}.` : `${onto.name} has these changes.`;
    return { state: 'landed', summary, found, conflicts, landedAs };
  }
  const found = await collectApprovals(onto, change, carriers);
  const needed = await needsOf(onto, change, found);
  const as = (state: ReviewState, summary: string): Standing => ({ state, summary, found, conflicts, needed });
  const obstacle = obstacleIn(progress, onto.name, 3);
  if (newest.draft) return as('draft', 'Its author has not offered it for landing yet.');
  if (obstacle) return as('conflicts', `${obstacle}. Its author must run \`dehub propose\` again.`);
  return as(needed.allowed ? 'ready' : 'needs-approval', needed.summary);
}

async function taggedAlready(view: ProjectView, { name, commit }: TagDraft, id: string): Promise<Partial<Standing>> {
  const verdict = await view.tagVerdict(name, id);
  if (verdict.status !== 'verified' || verdict.commit !== commit)
    return { state: 'conflicts', summary: `There is another tag ${name}.` };
  // The last signer's signature is only in the tag.
  const approvals = verdict.signatures.flatMap((one) => (one.role === 'git' ? [] : [{ ...one, commit: id }]));
  const found = { ...noApprovals(), approvals };
  return { state: 'landed', summary: `Tagged ${shortId(commit)} as ${name}.`, landedAs: id, found };
}

/** Leaves each account only the keys that the other config lists for it too, since a signature must be valid under both. */
function withKeysIn(other: Policy, policy: Policy): Policy {
  const accounts = [...policy.accounts].map(([id, account]) => {
    const listed = new Set(other.accounts.get(id)?.keys.map(({ fingerprint }) => fingerprint));
    return [id, { ...account, keys: account.keys.filter(({ fingerprint }) => listed.has(fingerprint)) }] as const;
  });
  return { ...policy, accounts: new Map(accounts) };
}

/** A tag is judged by its commit's own config, and admitted under main's of today. */
export async function releaseNeeds(view: ProjectView, draft: TagDraft, signers: Signer[]): Promise<Approvers> {
  const act = tagAct(draft.name, draft, signers);
  const [then, today] = [await policyOfCommit(view.repository, draft.commit), await view.policy()];
  const needed = await whoCouldApprove(withKeysIn(today, then), act);
  return needed.allowed ? whoCouldApprove(withKeysIn(then, today), act) : needed;
}

export async function releaseStanding(
  view: ProjectView,
  onto: Destination,
  draft: TagDraft,
  carriers: readonly Carrier[],
  tagged: string | undefined,
): Promise<Standing> {
  if (!(await view.leadsTo(draft.commit, onto.id)) || !(await view.leadsTo(view.prime, draft.commit)))
    return bare('conflicts', `Commit ${shortId(draft.commit)} is not on ${onto.name}.`);
  const { fingerprint } = tagPayload(draft);
  const [then, today] = [await policyOfCommit(view.repository, draft.commit), await view.policy()];
  const valid = new Map<string, Signature & { commit: string }>();
  const found = noApprovals();
  for (const { id, credentials } of carriers.filter((carrier) => carrier.fingerprint?.equals(fingerprint))) {
    for (const credential of credentials.filter(({ scope }) => !scope)) {
      const { account, pubKeyId } = credential;
      const signature = await tryCredential(then, fingerprint, credential);
      const detail = signature ? undefined : 'the tagged commit does not list that key';
      if (signature && (await tryCredential(today, fingerprint, credential)))
        valid.set(account ?? ` ${pubKeyId}`, { ...signature, commit: id });
      else found.stale.push({ account, pubKeyId, commit: id, reason: 'key', detail });
    }
  }
  found.approvals = [...valid.values()];
  const needed = await releaseNeeds(view, draft, signersIn(found.approvals));
  const release = { ...draft, fingerprint, signatures: found.approvals };
  const state = needed.allowed ? 'ready' : 'needs-approval';
  const outcome = tagged === undefined ? { needed } : await taggedAlready(view, draft, tagged);
  return { state, summary: needed.summary, found, conflicts: [], release, ...outcome };
}
