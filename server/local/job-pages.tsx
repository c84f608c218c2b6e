// What the browser shows while an action runs, and after one has failed.
import type { Site } from '../web/page-request.js';
import { localPath } from '../web/sign-in.js';
import { renderPage } from '../web/views/layout.js';
import { Act, ActionForm, TextBox } from '../web/views/local.js';
import { Sentence } from '../web/views/parts.js';
import type { Failed, Job } from './jobs.js';

export function waitingPage(site: Site, { action }: Job): string {
  const title = action === 'fetch' ? 'Fetching…' : 'Signing and sending…';
  return renderPage(
    { site, title },
    <div class="card narrow" role="status">
      <h1>{title}</h1>
      <p>
        Your key may be waiting for you. Touch it if it is a hardware key, or look for a passphrase prompt, also in the
        terminal where <code>dehub web</code> runs.
      </p>
      <p class="muted">This page goes on by itself.</p>
    </div>,
  );
}

export function failurePage(site: Site, job: Job, { failure, isStale, isOtherReview }: Failed): string {
  const { text, ...fields } = job.form;
  // Only what signs a change is bound to its page. A comment that lost a race can be sent again.
  const canRetry = !isStale || !(isOtherReview || /approve|land|propose/.test(job.action));
  const canComment = job.action !== 'comment' && !isOtherReview && Boolean(text && fields.review);
  return renderPage(
    { site, title: 'That did not go through' },
    <div class="card narrow failure">
      <h1>That did not go through</h1>
      <p class="notice bad" role="alert">
        <Sentence text={[...job.warnings, failure.trim()].join('\n')} />
      </p>
      <ActionForm site={site} fields={fields}>
        {text !== undefined && <TextBox label="What you wrote" text={text} />}
        <div class="buttons">
          {canRetry && (
            <Act action={job.action} isMain>
              Try again
            </Act>
          )}
          {canComment && <Act action="comment">Send it as a comment</Act>}
          <a href={site.basePath + localPath(fields.back)}>{isStale ? 'See what is there now' : 'Go back'}</a>
        </div>
      </ActionForm>
    </div>,
  );
}
