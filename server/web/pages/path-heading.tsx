// The top of the pages that show one path of one revision.
import type { ComponentChildren, VNode } from 'preact';
import { MAIN } from '../../../lib/core/store/refs.js';
import type { FilePage } from '../links.js';
import type { Page } from './context.js';
import { OffLineNotice } from './off-line.js';
import { type Addressed, Crumbs } from './paths.js';
import { refPicker } from './picker.js';

export async function pathHeading(page: Page, kind: FilePage, at: Addressed, end: ComponentChildren): Promise<VNode> {
  const { revision, path } = at;
  const isThread = revision.kind !== 'tag' && revision.branch !== MAIN && !revision.kept && !revision.merge;
  return (
    <>
      <div class="heading">
        <Crumbs page={page} at={at} />
        {await refPicker(page, revision, (ref) => page.links.file(kind, ref, path))}
        <span class="end actions">{end}</span>
      </div>
      <OffLineNotice page={page} revision={revision} />
      {isThread && (
        <p class="notice waiting">
          These are the files of the thread <a href={page.links.thread(revision.branch)}>{revision.branch}</a>, not
          those of {MAIN}.
        </p>
      )}
    </>
  );
}
