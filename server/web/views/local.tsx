// The parts that only the pages of `dehub web` have.
import type { ComponentChildren } from 'preact';
import { plural } from '../../../lib/core/text.js';
import { refLabel } from '../../../lib/view/verdicts/format-refusal.js';
import type { ActionName, FormFields, Site } from '../page-request.js';
import { Sentence } from './parts.js';

const MOST_LEFT_OUT = 5;
const ROWS = { fewest: 4, most: 200 };

export function ActionForm(props: { site: Site; fields?: FormFields; kind?: string; children: ComponentChildren }) {
  const { site, fields, kind = 'act', children } = props;
  const hidden = Object.entries({ back: site.url, ...fields, token: site.local?.formToken });
  return (
    <form class={kind} method="post" action={`${site.basePath}/-/actions`}>
      {hidden.map(([name, value]) => value !== undefined && <input type="hidden" name={name} value={value} />)}
      {children}
    </form>
  );
}

interface Button {
  action: ActionName;
  isMain?: boolean;
  /** It works with an empty text box too. */
  needsNoText?: boolean;
  children: ComponentChildren;
}

export function Act({ action, isMain, needsNoText, children }: Button) {
  return (
    <button type="submit" name="action" value={action} class={isMain ? 'main' : undefined} formnovalidate={needsNoText}>
      {children}
    </button>
  );
}

export function TextBox(props: { label: string; text?: string; isRequired?: boolean; hasFocus?: boolean }) {
  const { label, text = '', isRequired, hasFocus } = props;
  // A description that someone else wrote is signed too, so its end must not be out of sight.
  const rows = Math.min(Math.max(ROWS.fewest, text.split('\n').length + 1), ROWS.most);
  return (
    <label>
      {label}
      {/* A browser drops the line feed that follows the tag, and so keeps the text's own first one. */}
      <textarea name="text" rows={rows} required={isRequired} autofocus={hasFocus}>
        {`\n${text}`}
      </textarea>
    </label>
  );
}

export function Signer({ site }: { site: Site }) {
  const { signer, remote } = site.local ?? {};
  return (
    <ActionForm site={site} kind="visitor">
      <span class="muted">{signer ? `Signing as ${signer}` : 'Only reading'}</span>
      {!site.url.startsWith('/-/actions') && <Act action="fetch">{remote ? 'Fetch' : 'Refresh'}</Act>}
    </ActionForm>
  );
}

/** What the last action did, and why the page may not be the whole truth. */
export function CloneNotices({ site: { local, url } }: { site: Site }) {
  if (!local || url.startsWith('/-/actions')) return null;
  const { says, warnings, offline, remote, unsent, leftOut, cannotSign } = local;
  const more = leftOut.length > MOST_LEFT_OUT ? `, and ${leftOut.length - MOST_LEFT_OUT} more` : '';
  const cautions = [
    ...warnings,
    offline && `You are offline, and this is what was last fetched from ${remote}. ${offline}`,
    unsent > 0 && `What you made for ${plural(unsent, 'review')} is not sent yet. It goes out with the next fetch.`,
    leftOut.length > 0 &&
      `Left out, because it does not verify: ${leftOut.slice(0, MOST_LEFT_OUT).map(refLabel).join(', ')}${more}. \`dehub fetch\` or \`dehub verify --all\` says why.`,
    cannotSign,
  ];
  return (
    <>
      {says && (
        <p class="notice good" role="status">
          {says}
        </p>
      )}
      {cautions.map(
        (text) =>
          text && (
            <p class="notice waiting">
              <Sentence text={text} />
            </p>
          ),
      )}
    </>
  );
}
