// In `dehub web`, what the checked-out branch would propose, and the form that sends it.
import { changeOf } from '../../../lib/view/reviews/standing.js';
import { Problem } from '../../problem.js';
import { withQuery } from '../links.js';
import { Act, ActionForm, TextBox } from '../views/local.js';
import type { Page } from './context.js';
import { differenceOf } from './difference.js';
import { effectCard } from './effect.js';
import { framed, RefChip } from './frame.js';
import { Unshown } from './local-forms.js';

export async function proposePage(page: Page): Promise<string> {
  const { site, proposal } = page.request;
  const change = proposal && (await changeOf(page.view, proposal.ontoTip, proposal.commit));
  if (!proposal || !change) throw new Problem('not-found', 'There is nothing to propose.');
  const { branch, commit, onto, description, review } = proposal;
  const title = review ? `A new version of #${review}` : 'A new proposal';
  const here = `${page.links.home}/-/propose`;
  const shown = { files: change.files, before: change.start, after: commit, address: withQuery(here, { onto }) };
  const difference = await differenceOf(page, shown);
  return framed(
    page,
    'Reviews',
    title,
    <div class="proposal">
      <div class="heading">
        <h1>{title}</h1>
        <span class="meta">
          <RefChip revision={{ kind: 'branch', ref: branch }} /> for{' '}
          <RefChip revision={{ kind: 'branch', ref: onto }} />
        </span>
        {!review && (
          <form class="buttons end" action={here}>
            <input type="text" name="onto" placeholder="Another target" aria-label="Another target branch" required />
            <button type="submit">Compare</button>
          </form>
        )}
      </div>
      {await effectCard(page, change.start, commit)}
      <ActionForm
        site={site}
        kind="card act"
        fields={{ branch, onto, commit, fingerprint: change.fingerprint.toString('base64') }}
      >
        <TextBox label="Description" text={description} isRequired />
        <Unshown page={page} />
        <div class="buttons">
          <Act action="propose" isMain>
            Propose
          </Act>
          <label class="choice">
            <input type="checkbox" name="draft" value="yes" /> As a draft, without my approval
          </label>
        </div>
        <p class="muted">
          This pushes the branch, and approves this text with the changes below.
          {review && " A changed description ends the others' approvals."}
        </p>
      </ActionForm>
      {difference}
    </div>,
  );
}
