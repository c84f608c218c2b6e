import type { Policy } from '../../../lib/core/formats/config/types.js';
import type { VerifiedCommit } from '../../../lib/core/rules/history/commit.js';
import type { Claim, Signature } from '../../../lib/core/rules/model/claims.js';
import { diffTrees } from '../../../lib/core/store/difference.js';
import { MAIN } from '../../../lib/core/store/refs.js';
import { quoted, shortId } from '../../../lib/core/text.js';
import { isSigned, KEPT_REASON, readHistoryEntry } from '../../../lib/view/commits/history.js';
import { approvalNotes } from '../../../lib/view/commits/log-entry.js';
import { signersOf } from '../../../lib/view/commits/people.js';
import { describePolicy } from '../../../lib/view/rules/describe.js';
import { capitalised, ruleName } from '../../../lib/view/rules/words.js';
import { Problem } from '../../problem.js';
import { Verbatim } from '../text/markup.js';
import { People } from '../views/parts.js';
import type { Page } from './context.js';
import { differenceOf } from './difference.js';
import { effectCard } from './effect.js';
import { Byline, commitLink, EntryDate, MergedInRows, RefusalNotice, titleOf, Verdict } from './entries.js';
import { framed, RefChip } from './frame.js';
import { OffLineNotice } from './off-line.js';
import { outcomeNotice } from './outcome.js';
import { reviewThatLanded } from './review-list.js';
import { findCommit, threadOf } from './revisions.js';

const MOST_MERGED_IN = 100;

/** `main` is given for a commit that is not on main. */
function Keys({ label, of, main }: { label: string; of: readonly Signature<Claim>[]; main: Policy | undefined }) {
  return (
    <>
      <dt>{label}</dt>
      <dd>
        {of.length === 0 && 'nobody'}
        {of.map((signature) => (
          <div>
            <People people={signersOf([signature], main)} />
            <span class="muted">
              {signature.keyKind.toUpperCase()} key <code class="id">{signature.signer.key}</code>
            </span>
          </div>
        ))}
      </dd>
    </>
  );
}

function Proof({ verified, main }: { verified: VerifiedCommit; main: Policy | undefined }) {
  const { signatures, counted, judgement, judgedBy, commit } = verified;
  const placers = signatures.filter((signature) => signature.role === 'git' && !counted.signed.includes(signature));
  const { source, number } = judgement.rule;
  const rules = describePolicy(judgedBy);
  const deciding = rules.findIndex(({ rule }) => rule.source === source && rule.number === number);
  // "Two of us must sign" is often a deny rule, and then the rule that allows tells only half.
  const cleared = rules.filter(
    ({ rule, action }, at) => at < deciding && action === 'deny' && rule.source === 'config',
  );
  return (
    <>
      <Keys
        label={
          counted.approved.length === counted.signed.length && commit.form === 'approved' ? 'Approved by' : 'Signed by'
        }
        of={counted.signed}
        main={main}
      />
      {placers.length > 0 && <Keys label="Placed by" of={placers} main={main} />}
      <dt>Allowed by</dt>
      <dd>
        {capitalised(ruleName(judgement.rule))}
        <div class="muted">{rules[deciding]?.text}</div>
      </dd>
      {cleared.length > 0 && (
        <>
          <dt>Not denied by</dt>
          <dd>
            {cleared.map(({ rule, text }) => (
              <div>
                Rule {rule.number} <span class="muted">{text}</span>
              </div>
            ))}
          </dd>
        </>
      )}
      <dt>{commit.kind === 'credential' ? 'Approves' : 'Fingerprint'}</dt>
      <dd>
        <code class="id">{commit.fingerprint.toString('base64')}</code>
      </dd>
    </>
  );
}

export async function commitPage(page: Page): Promise<string> {
  const { view, repository, links, request } = page;
  const revision = await findCommit(page, request.rest.toLowerCase());
  if (!revision) throw new Problem('not-found', `No branch or tag here has the commit ${quoted(request.rest)}.`);
  const { commit: id, branch, merge } = revision;
  const entry = await readHistoryEntry(view, id, revision, MOST_MERGED_IN);
  const verdict = entry.status === 'verified' ? await view.commitVerdict(id, branch) : undefined;
  const mergedIn = entry.status === 'merged-in' ? await view.mergedInVerdict(id, entry.merge) : undefined;
  const isKept = entry.status === 'unverified' && entry.reason === KEPT_REASON;
  const { tree, parents, message } = await repository.commit(id);
  const [parent] = parents;
  const files =
    verdict?.status === 'verified'
      ? verdict.commit.files
      : await diffTrees(repository, parent && (await repository.commit(parent)).tree, tree);
  const text = (isSigned(entry) ? entry.text : message.toString())?.trim();
  const onThread = threadOf(revision);
  const main = onThread ? await view.policy() : undefined;
  const review = await reviewThatLanded(page, id);
  return framed(
    page,
    'History',
    titleOf(entry),
    <>
      <div class="heading">
        <h1>{titleOf(entry)}</h1>
        <Verdict status={entry.status} />
      </div>
      <div class="meta lead">
        <Byline entry={entry} />
        <EntryDate entry={entry} />
        {!isKept && !merge && (
          <a href={onThread ? links.thread(branch) : links.log(MAIN)}>
            <RefChip revision={{ kind: 'branch', ref: branch }} />
          </a>
        )}
        {review && <a href={links.review(review.number)}>Reviewed in #{review.number}</a>}
      </div>
      {verdict?.status === 'verified' && isSigned(entry) && (await outcomeNotice(verdict, entry.signers))}
      {entry.status === 'refused' && <RefusalNotice refusal={entry.refusal} />}
      <OffLineNotice page={page} revision={{ ...revision, kept: isKept }} />
      {entry.status === 'unverified' && !isKept && (
        <p class="notice waiting">It is older than the prime commit, so nobody vouches for its text or its author.</p>
      )}
      {entry.status === 'verified' &&
        approvalNotes(entry.approvals).map((note) => <p class="notice waiting">{note}</p>)}
      {verdict?.status === 'verified' && verdict.warnings.map((warning) => <p class="notice waiting">{warning}</p>)}
      <div class="card">
        {text && text !== titleOf(entry) && <Verbatim text={text} />}
        <dl class="facts">
          {verdict?.status === 'verified' && <Proof verified={verdict} main={main} />}
          {mergedIn?.status === 'verified' && (
            <Keys label="Signed by" of={mergedIn.signatures.filter(({ role }) => role !== 'approval')} main={main} />
          )}
          {isSigned(entry) && entry.gitSigner && (
            <>
              <dt>Author</dt>
              <dd>
                <bdi>“{entry.unsigned.author}”</bdi> <span class="muted">as its git signer claims</span>
              </dd>
            </>
          )}
          <dt>{id === view.prime ? 'Prime commit' : 'Commit'}</dt>
          <dd class="actions">
            <code class="id">{id}</code>
            <a href={links.file('tree', id)}>Browse files</a>
            {parents.map((one, at) => (
              <a href={links.commit(one, onThread)}>
                {at > 0 && isSigned(entry) ? 'Merges' : 'Parent'} {shortId(one)}
              </a>
            ))}
          </dd>
        </dl>
      </div>
      {await effectCard(page, parent, id)}
      {entry.mergedIn && entry.mergedIn.total > 0 && (
        <section class="card">
          <header>
            <h2>Merged in</h2>
            <span class="muted">The rules judged the merge, and not these.</span>
          </header>
          <ol class="rows">
            <MergedInRows page={page} mergedIn={entry.mergedIn} more={links.log(parents[1] ?? id)} />
          </ol>
        </section>
      )}
      {await differenceOf(page, { files, before: parent, after: id, address: commitLink(page, entry) })}
    </>,
  );
}
