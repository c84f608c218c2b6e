// Source text as markup. Everything that these functions return has been escaped.
import hljs from 'highlight.js/lib/common';
import dockerfile from 'highlight.js/lib/languages/dockerfile';
import { printable } from '../../../lib/text.js';
import type { Allowance } from './allowance.js';

hljs.registerLanguage('dockerfile', dockerfile);

const HIGHLIGHTED_CHARACTERS = 256 * 1024;

export const plainMarkup = (text: string): string => hljs.highlight(text, { language: 'plaintext' }).value;

/** Marks each character that would be unseen, or would reorder its line, so that it cannot pass for its own spelling. */
export function markUnseen(markup: string): string {
  return markup.replace(/[^\t\n\P{Cc}]|[\u061c\u200b\u200e\u200f\u2028-\u202e\u2060\u2066-\u2069\ufeff]/gu, (found) => {
    const spelling = printable(found);
    return `<span class="unseen">${spelling === found ? `\\u${found.charCodeAt(0).toString(16)}` : spelling}</span>`;
  });
}

export function highlightedMarkup(text: string, language: string): string {
  const isWorthIt = text.length <= HIGHLIGHTED_CHARACTERS && hljs.getLanguage(language);
  return isWorthIt ? hljs.highlight(text, { language, ignoreIllegals: true }).value : plainMarkup(text);
}

/** A colour that runs over several lines is closed at the end of each, and opened again on the next. */
function splitLines(markup: string): string[] {
  const open: string[] = [];
  return markup.split('\n').map((line) => {
    const reopened = open.join('');
    for (const [tag] of line.matchAll(/<span [^>]*>|<\/span>/g)) {
      if (tag === '</span>') open.pop();
      else open.push(tag);
    }
    return reopened + line + '</span>'.repeat(open.length);
  });
}

/** The markup of each line. The language is that of the name's ending, or of a whole name such as Makefile. */
export function sourceLines(text: string, fileName: string, allowance: Allowance): string[] {
  const language = fileName.slice(fileName.lastIndexOf('.') + 1);
  // A language is compiled on first use, and must not be cut off half way through that.
  highlightedMarkup('', language);
  const lines = allowance.spend(() => splitLines(highlightedMarkup(text, language)));
  const isModest = lines && lines.reduce((sum, line) => sum + line.length, 0) < 20 * text.length + 4096;
  return (isModest ? lines : plainMarkup(text).split('\n')).map(markUnseen);
}
