// The forms of `dehub web`. Whatever signs a change carries the fingerprint that this very page was drawn from.
import type { TagDraft } from '../../../lib/view/changes/tag-approvals.js';
import { isOpenReview, type Review } from '../../../lib/view/reviews/types.js';
import type { Need } from '../../../lib/view/rules/approvers.js';
import type { FormFields } from '../page-request.js';
import { Verbatim } from '../text/markup.js';
import { Act, ActionForm, TextBox } from '../views/local.js';
import type { Page, ReviewForms } from './context.js';

/** Draw it after the difference, which notes on the page what it left out. */
export function Unshown({ page: { unshown } }: { page: Page }) {
  if (!unshown?.size) return null;
  return (
    <p class="notice waiting unshown">
      This page does not show the whole change: {[...unshown].join('; ')}. Your signature covers all of it.
    </p>
  );
}

const canLand = ({ state, fingerprint }: Review): boolean =>
  fingerprint !== undefined && (state === 'ready' || state === 'needs-approval');

const naming = ({ number, opening }: Review): FormFields => ({ review: `${number}`, opening: opening.id });

/** It is ready, or the user's approval is the last that it needs. */
function offersLanding({ request: { account } }: Page, { state, needed }: Review): boolean {
  const isOwn = ({ missing, accounts }: Need): boolean => missing === 1 && accounts.some((one) => one === account);
  return state === 'ready' || Boolean(needed?.ways.some((needs) => needs.every(isOwn)));
}

function Verdicts({ page, review }: { page: Page; review: Review }) {
  const { account } = page.request;
  const isMine = (person: { account: string | null }): boolean => person.account === account;
  const mayApprove = !review.approvedBy.some(isMine) || review.changesRequestedBy.some(isMine);
  const isReady = review.state === 'ready';
  return (
    <>
      {mayApprove && (
        <Act action="approve" isMain={!isReady} needsNoText>
          Approve
        </Act>
      )}
      {offersLanding(page, review) && (
        <Act action={isReady ? 'land' : 'approve-and-land'} isMain={isReady} needsNoText>
          {isReady ? 'Land' : 'Approve and land'}
        </Act>
      )}
    </>
  );
}

/** The conversation shows the description as Markdown, which hides some things. */
function Release({ release: { name, branch, commit, description } }: { release: TagDraft }) {
  return (
    <>
      <h2>What is signed</h2>
      <Verbatim text={`The tag ${name}, at ${commit} of ${branch}\n\n${description}`} />
    </>
  );
}

/** The code of the version that the page shows, so that a comment stays with it whatever is sent meanwhile. */
function ReviewForm({ page, review, code, signs }: { page: Page; review: Review; code?: string; signs: boolean }) {
  const { site, account } = page.request;
  const { fingerprint, state, kind } = review;
  const isOpen = isOpenReview(review);
  const fields = { ...naming(review), commit: code, fingerprint: signs ? fingerprint : undefined };
  return (
    <ActionForm site={site} fields={fields} kind="card act">
      {/* Or Enter on the check box would press the first button, which signs. */}
      <button type="submit" disabled hidden />
      {signs && review.release && <Release release={review.release} />}
      <TextBox label={signs ? 'Your review' : 'Your comment'} isRequired />
      {signs && <Unshown page={page} />}
      <div class="buttons">
        {signs && <Verdicts page={page} review={review} />}
        <Act action="comment" isMain={!signs}>
          Comment
        </Act>
        {isOpen && kind !== 'issue' && account !== undefined && <Act action="request-changes">Request changes</Act>}
        {state !== 'landed' && (
          <span class="end">
            <Act action={isOpen ? 'close' : 'reopen'} needsNoText>
              {isOpen ? 'Close' : 'Reopen'}
            </Act>
          </span>
        )}
      </div>
      {signs && kind === 'proposal' && offersLanding(page, review) && (
        <label class="choice">
          <input type="checkbox" name="merge" value="yes" /> When landing, keep the branch's commits
        </label>
      )}
      {signs && (
        <p class="muted">
          You sign as <bdi>{site.local?.signer}</bdi>. An approval covers the fingerprint{' '}
          <code class="id">{fingerprint}</code>, and nothing newer.
        </p>
      )}
    </ActionForm>
  );
}

export function localForms(page: Page): ReviewForms {
  const { links, request } = page;
  const { site } = request;
  // The address without the line that a form is open at.
  const here = new URL(site.url, 'http://host');
  for (const name of ['path', 'line']) here.searchParams.delete(name);
  const staying = { back: here.pathname + here.search, stay: 'yes' };
  return {
    list: () => (
      <div class="openers">
        <a class="button main" href={`${links.home}/-/propose`}>
          Propose the checked-out branch
        </a>
        <details>
          <summary class="button">Open an issue</summary>
          <ActionForm site={site} kind="card act">
            <TextBox label="The title, an empty line, and the rest" isRequired />
            <Act action="issue" isMain>
              Open the issue
            </Act>
          </ActionForm>
        </details>
      </div>
    ),
    top: (review) =>
      review.change &&
      canLand(review) &&
      request.query.view !== 'files' && (
        <p class="buttons">
          <a class="button main" href={links.review(review.number, { view: 'files' })}>
            Read the change, to approve or land it
          </a>
        </p>
      ),
    end(review, version) {
      const showsIt = review.release !== undefined || (version !== undefined && version === review.versions.at(-1));
      return (
        <ReviewForm
          page={page}
          review={review}
          code={version?.code ?? review.code}
          signs={showsIt && canLand(review)}
        />
      );
    },
    underComment: (review, { id, version = 0 }) => (
      <details class="reply">
        <summary>Answer</summary>
        <ActionForm
          site={site}
          fields={{
            ...naming(review),
            replyTo: id,
            commit: review.versions[version - 1]?.code ?? review.code,
            ...staying,
          }}
        >
          <TextBox label="Your answer" isRequired />
          <Act action="comment" isMain>
            Send the answer
          </Act>
        </ActionForm>
      </details>
    ),
    atLine: (review, { code }, { path, line }) => (
      <ActionForm
        site={site}
        kind="card act"
        fields={{ ...naming(review), commit: code, path, line: `${line}`, ...staying }}
      >
        <TextBox label={`Your comment on line ${line}`} isRequired hasFocus />
        <div class="buttons">
          <Act action="comment" isMain>
            Comment on this line
          </Act>
          <a href={site.basePath + staying.back}>Cancel</a>
        </div>
      </ActionForm>
    ),
  };
}
