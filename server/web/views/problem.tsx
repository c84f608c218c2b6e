import type { Problem } from '../../problem.js';
import { withQuery } from '../links.js';
import type { Site } from '../page-request.js';
import { renderPage } from './layout.js';
import { Sentence } from './parts.js';

export function problemPage(site: Site, { kind, statusCode, message }: Problem): string {
  const title = kind === 'not-found' ? 'Not found' : 'This page cannot be shown';
  return renderPage(
    { site, title },
    <div class="card narrow">
      <p class="muted">Error {statusCode}</p>
      <h1>{title}</h1>
      <p>
        <Sentence text={message} />
      </p>
      <p class="actions">
        <a href={`${site.basePath}/`}>{site.local ? 'The project' : 'All repositories'}</a>
        {site.session && kind === 'not-found' && (
          <a href={withQuery(`${site.basePath}/sign-in`, { next: site.url })}>Sign in with another password</a>
        )}
      </p>
    </div>,
  );
}
