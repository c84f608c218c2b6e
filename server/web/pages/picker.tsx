// The branches and tags that hold files, and the menu that goes from one to another.
import type { VNode } from 'preact';
import { MAIN, TAGS } from '../../../lib/core/store/refs.js';
import type { Page } from './context.js';
import { RefChip } from './frame.js';
import { latestBranches } from './project-refs.js';
import { latestRefs, type Revision } from './revisions.js';

export interface NamedRef {
  name: string;
  id: string;
  /** For an address: the name, or a branch's commit where the name would be read as something else. */
  ref: string;
}

const MOST_OFFERED = 15;

/** Main comes first, and then the latest. */
export async function namedRefs(page: Page): Promise<{ branches: NamedRef[]; tags: NamedRef[] }> {
  const { repository, view } = page;
  const [branches, tags] = await Promise.all([latestBranches(page), latestRefs(repository, TAGS)]);
  const tagNames = new Set(tags.map(({ name }) => name));
  const isShadowed = (name: string): boolean =>
    name.split('/').some((_, at, parts) => tagNames.has(parts.slice(0, at + 1).join('/')));
  const others = branches.filter(({ name }) => name !== MAIN);
  return {
    branches: [
      { name: MAIN, id: view.mainTip, ref: MAIN },
      ...others.map(({ name, id }) => ({ name, id, ref: isShadowed(name) ? id : name })),
    ],
    tags: tags.map((tag) => ({ ...tag, ref: tag.name })),
  };
}

/** `addressAt` gives the same page for another ref. */
export async function refPicker(page: Page, revision: Revision, addressAt: (ref: string) => string): Promise<VNode> {
  const { branches, tags } = await namedRefs(page);
  const groups = [
    { title: 'Branches', refs: branches, all: page.links.tool('branches') },
    { title: 'Tags', refs: tags, all: page.links.page('tags') },
  ];
  return (
    <details class="picker">
      <summary title="Go to another branch or tag">
        <RefChip revision={revision} />
      </summary>
      <nav class="menu" aria-label="Branches and tags">
        {groups
          .filter(({ refs }) => refs.length > 0)
          .map(({ title, refs, all }) => (
            <>
              <div class="spread">
                <strong>{title}</strong>
                <a href={all}>All {title.toLowerCase()}</a>
              </div>
              <ul>
                {refs.slice(0, MOST_OFFERED).map(({ name, ref }) => (
                  <li>
                    <a href={addressAt(ref)} aria-current={ref === revision.ref ? 'true' : undefined}>
                      <bdi>{name}</bdi>
                    </a>
                  </li>
                ))}
              </ul>
            </>
          ))}
      </nav>
    </details>
  );
}
