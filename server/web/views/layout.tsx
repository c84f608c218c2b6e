import type { ComponentChildren, VNode } from 'preact';
import { renderToString } from 'preact-render-to-string';
import { printableLines } from '../../../lib/core/text.js';
import { Icon } from '../icons.js';
import { withQuery } from '../links.js';
import type { Site } from '../page-request.js';
import { ASSETS } from '../style/assets.js';
import { CloneNotices, Signer } from './local.js';

export const HTML = 'text/html; charset=utf-8';

/** JSX escapes all text. Control and reordering characters, which are never our own, are then spelled out. */
export const toMarkup = (tree: VNode): string => printableLines(renderToString(tree));

interface Frame {
  site: Site;
  title: string;
  /** Follows the server's name at the top. */
  crumb?: ComponentChildren;
  tabs?: ComponentChildren;
  feed?: string;
  localCommand?: string;
}

function Visitor({ site: { session, canSignIn, basePath, url } }: { site: Site }) {
  if (session) {
    return (
      <form class="visitor" method="post" action={`${basePath}/sign-out`}>
        <input type="hidden" name="token" value={session.formToken} />
        <span class="muted">Signed in as {session.name}</span>
        <button type="submit">Sign out</button>
      </form>
    );
  }
  if (!canSignIn || url.startsWith('/sign-')) return null;
  return (
    <a class="visitor button" href={withQuery(`${basePath}/sign-in`, { next: url })}>
      Sign in
    </a>
  );
}

export function renderPage(
  { site, title, crumb, tabs, feed, localCommand }: Frame,
  content: ComponentChildren,
): string {
  const page = (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>{`${title} · dehub`}</title>
        <link rel="stylesheet" href={site.basePath + ASSETS.style.path} />
        <link rel="icon" href={site.basePath + ASSETS.icon.path} />
        {feed && <link rel="alternate" type="application/atom+xml" href={feed} />}
      </head>
      <body>
        <a class="skip" href="#content">
          Skip to the content
        </a>
        <header class="top">
          <div class="wide bar">
            <a class="brand" href={`${site.basePath}/`}>
              <Icon name="shield" />
              dehub
            </a>
            {crumb}
            {site.local ? <Signer site={site} /> : <Visitor site={site} />}
          </div>
          {tabs}
        </header>
        <main id="content" class="wide">
          <CloneNotices site={site} />
          {content}
        </main>
        <footer class="wide muted">
          <span>Signatures cover text and files. Dates and git's author field are at most a signer's claim.</span>
          {feed && <a href={feed}>Atom feed</a>}
          {localCommand && (
            <span class="locally">
              To open this page from your own clone: <code>{localCommand}</code>
            </span>
          )}
        </footer>
      </body>
    </html>
  );
  return `<!doctype html>${toMarkup(page)}`;
}
