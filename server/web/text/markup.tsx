// The only places where markup that JSX has not escaped enters a page. It all comes from this folder.
import type { Allowance } from './allowance.js';
import { markUnseen, plainMarkup, sourceLines } from './highlight.js';
import { type LinkBase, markdownMarkup } from './markdown.js';

const asMarkup = (__html: string) => ({ dangerouslySetInnerHTML: { __html } });

export function Markdown({ text, place, allowance }: { text: string; place: LinkBase; allowance: Allowance }) {
  return <div class="prose" {...asMarkup(markdownMarkup(text, place, allowance))} />;
}

/** `markup` is one line from highlight.ts or patch-markup.ts. */
export function CodeCell({ markup, kind }: { markup: string; kind?: string }) {
  return <td class={kind ? `code ${kind}` : 'code'} {...asMarkup(markup)} />;
}

/** Signed text exactly as it was written. Markdown hides some things, such as a link's target. */
export function Verbatim({ text }: { text: string }) {
  return <pre class="as-written" {...asMarkup(markUnseen(plainMarkup(text.replaceAll('\r\n', '\n'))))} />;
}

/** `of` is the page that has the whole file, if this is not it. */
export function SourceRow({ number, markup, of }: { number: number; markup: string; of?: string }) {
  return (
    <tr id={of ? undefined : `L${number}`}>
      <td class="number">
        <a href={`${of ?? ''}#L${number}`} tabindex={of ? undefined : -1}>
          {number}
        </a>
      </td>
      <CodeCell markup={markup} />
    </tr>
  );
}

export function Source({ text, name, allowance }: { text: string; name: string; allowance: Allowance }) {
  return (
    <table class="lines source">
      <tbody>
        {sourceLines(text, name, allowance).map((markup, at) => (
          <SourceRow number={at + 1} markup={markup} />
        ))}
      </tbody>
    </table>
  );
}
