import { diffTrees } from '../../../lib/git/difference.js';
import { MAIN } from '../../../lib/git/refs.js';
import { describePolicy } from '../../../lib/policy/describe.js';
import type { Policy } from '../../../lib/policy/types.js';
import { capitalised, ruleName } from '../../../lib/policy/words.js';
import { entryOf } from '../../../lib/review/entries.js';
import { signersOf } from '../../../lib/review/people.js';
import { quoted, shortId } from '../../../lib/text.js';
import type { VerifiedCommit } from '../../../lib/verify/commit.js';
import { Problem } from '../../problem.js';
import { Verbatim } from '../text/markup.js';
import { People, When } from '../views/parts.js';
import type { Page } from './context.js';
import { differenceOf } from './difference.js';
import { effectCard } from './effect.js';
import { Byline, commitLink, RefusalNotice, titleOf, Verdict } from './entries.js';
import { framed, RefChip } from './frame.js';
import { findCommit } from './revisions.js';

/** `main` is given for a commit that is not on main. */
function Proof({ verified, main }: { verified: VerifiedCommit; main: Policy | undefined }) {
  const { signatures, decision, judgedBy, commit } = verified;
  const { source, number } = decision.rule;
  const rules = describePolicy(judgedBy);
  const deciding = rules.findIndex(({ rule }) => rule.source === source && rule.number === number);
  // "Two of us must sign" is often a deny rule, and then the rule that allows tells only half.
  const cleared = rules.filter(
    ({ rule, action }, at) => at < deciding && action === 'deny' && rule.source === 'config',
  );
  return (
    <>
      <dt>Signed by</dt>
      <dd>
        {signatures.length === 0 && 'nobody'}
        {signatures.map((signature) => (
          <div>
            <People people={signersOf([signature], main)} />
            <span class="muted">
              {signature.keyKind.toUpperCase()} key <code class="id">{signature.signer.key}</code>
            </span>
          </div>
        ))}
      </dd>
      <dt>Allowed by</dt>
      <dd>
        {capitalised(ruleName(decision.rule))}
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
  const { commit: id, branch } = revision;
  const verdict = await view.commitVerdict(id, branch);
  const entry = await entryOf(view, id, verdict);
  const { tree, parents, message } = await repository.commit(id);
  const [parent] = parents;
  const files =
    verdict.status === 'verified'
      ? verdict.commit.files
      : await diffTrees(repository, parent && (await repository.commit(parent)).tree, tree);
  const text = (entry.status === 'verified' ? entry.text : message.toString())?.trim();
  const onThread = branch === MAIN ? undefined : branch;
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
        <When date={entry.unsigned.date} />
        <a href={onThread ? links.thread(branch) : links.log(MAIN)}>
          <RefChip revision={{ kind: 'branch', ref: branch }} />
        </a>
      </div>
      {entry.status === 'refused' && <RefusalNotice refusal={entry.refusal} />}
      {entry.status === 'unverified' && (
        <p class="notice waiting">It is older than the prime commit, so nobody vouches for its text or its author.</p>
      )}
      {verdict.status === 'verified' && verdict.warnings.map((warning) => <p class="notice waiting">{warning}</p>)}
      <div class="card">
        {text && text !== titleOf(entry) && <Verbatim text={text} />}
        <dl class="facts">
          {verdict.status === 'verified' && (
            <Proof verified={verdict} main={onThread ? await view.policy() : undefined} />
          )}
          <dt>{id === view.prime ? 'Prime commit' : 'Commit'}</dt>
          <dd class="actions">
            <code class="id">{id}</code>
            <a href={links.file('tree', id)}>Browse files</a>
            {parents.map((one) => (
              <a href={links.commit(one, onThread)}>Parent {shortId(one)}</a>
            ))}
          </dd>
        </dl>
      </div>
      {await effectCard(page, parent, id)}
      {await differenceOf(page, { files, before: parent, after: id, address: commitLink(page, entry) })}
    </>,
  );
}
