// What surrounds every page of a repository.
import type { ComponentChildren } from 'preact';
import { MAIN } from '../../../lib/core/store/refs.js';
import { shellWord, shortId } from '../../../lib/core/text.js';
import { Icon } from '../icons.js';
import type { PageRequest } from '../page-request.js';
import { renderPage } from '../views/layout.js';
import { Badge, Commands, Empty, Tabs } from '../views/parts.js';
import { Visibility } from '../views/repositories.js';
import type { Page } from './context.js';
import type { Revision } from './revisions.js';

type Section = 'Files' | 'Reviews' | 'History' | 'Branches' | 'Tags' | 'Policy';
type Framed = Pick<Page, 'request' | 'links' | 'openReviews'>;

export const cloneUrl = ({ site, repository }: PageRequest): string =>
  site.local?.cloneUrl ?? `${site.publicUrl}/${repository.name}.git`;

/** The command that opens the same page from the reader's own clone. */
function localCommand({ site, repository }: PageRequest): string {
  const rest = site.url.slice(repository.name.length + 1).replace(/^\.git/, '');
  return /^\/[^?]/.test(rest) ? `dehub web ${shellWord(rest)}` : 'dehub web';
}

export function framed(
  { request, links, openReviews }: Framed,
  section: Section,
  title: string,
  content: ComponentChildren,
): string {
  const { site, repository } = request;
  const sections = [
    { label: 'Files', icon: 'file', href: links.home },
    { label: 'Reviews', icon: 'comment', href: links.reviews(), count: openReviews },
    { label: 'History', icon: 'clock', href: links.log(MAIN) },
    { label: 'Branches', icon: 'branch', href: links.tool('branches') },
    { label: 'Tags', icon: 'tag', href: links.page('tags') },
    { label: 'Policy', icon: 'shield', href: links.page('policy') },
  ] as const;
  const tabs = sections.map((tab) => ({
    ...tab,
    current: tab.label === section,
  }));
  const frame = {
    site,
    title: title ? `${title} · ${repository.name}` : repository.name,
    crumb: (
      <span class="crumb">
        <a href={links.home}>{repository.name}</a>
        {site.local ? <Badge tone="info">your clone</Badge> : <Visibility repository={repository} />}
      </span>
    ),
    tabs: <Tabs label="Repository" kind="tabs wide" tabs={tabs} />,
    ...(!site.local && { feed: links.page('feed.atom'), localCommand: localCommand(request) }),
  };
  return renderPage(frame, content);
}

export function RefChip({ revision: { kind, ref } }: { revision: Pick<Revision, 'kind' | 'ref'> }) {
  return (
    <span class="chip" title={kind}>
      <Icon name={kind === 'commit' ? 'change' : kind} />
      <bdi>{kind === 'commit' ? shortId(ref) : ref}</bdi>
    </span>
  );
}

export function emptyRepositoryPage(page: Framed): string {
  return framed(
    page,
    'Files',
    '',
    <Empty title="Nothing has been pushed yet">
      <p>To start a project here, or to bring one from its folder, run this:</p>
      <Commands lines={[`dehub create ${cloneUrl(page.request)}`]} />
    </Empty>,
  );
}
