// Source text as markup. Everything that these functions return has been escaped.
import hljs from 'highlight.js/lib/common';
import dockerfile from 'highlight.js/lib/languages/dockerfile';
import { printable } from '../../../lib/core/text.js';
import type { Allowance } from './allowance.js';

hljs.registerLanguage('dockerfile', dockerfile);

export const HIGHLIGHTED_CHARACTERS = 256 * 1024;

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

/**
 * The markup of each line, or undefined if the text is better left plain. The language is that of the name's ending,
 * or of a whole name such as Makefile. Unseen characters are not yet marked.
 */
export function colouredLines(text: string, fileName: string, allowance: Allowance): string[] | undefined {
  const language = fileName.slice(Math.max(fileName.lastIndexOf('.'), fileName.lastIndexOf('/')) + 1);
  if (!hljs.getLanguage(language)) return undefined;
  // A language is compiled on first use, and must not be cut off half way through that.
  highlightedMarkup('', language);
  const lines = allowance.spend(() => splitLines(highlightedMarkup(text, language)));
  if (!lines || lines.reduce((sum, line) => sum + line.length, 0) > 20 * text.length + 4096) return undefined;
  // What is reviewed must be what is signed, even if a grammar drops or repeats a character.
  return lines.join('\n').replace(/<[^>]*>/g, '') === plainMarkup(text) ? lines : undefined;
}

export function sourceLines(text: string, fileName: string, allowance: Allowance): string[] {
  return (colouredLines(text, fileName, allowance) ?? plainMarkup(text).split('\n')).map(markUnseen);
}

/** Where a stretch of a line's text starts, and where it ends. */
export type Stretch = readonly [start: number, end: number];

/** Marks stretches of one line, which are in order and apart. A mark never crosses the edge of a colour. */
export function markStretches(markup: string, stretches: readonly Stretch[]): string {
  let [offset, next] = [0, 0];
  return markup.replace(/<[^>]*>|[^<]+/g, (piece) => {
    if (piece.startsWith('<')) return piece;
    let [marked, wasInside] = ['', false];
    for (const [character] of piece.matchAll(/&[^;]+;|./gs)) {
      while ((stretches[next]?.[1] ?? Number.POSITIVE_INFINITY) <= offset) next++;
      const isInside = (stretches[next]?.[0] ?? Number.POSITIVE_INFINITY) <= offset++;
      if (isInside !== wasInside) marked += isInside ? '<mark>' : '</mark>';
      marked += character;
      wasInside = isInside;
    }
    return wasInside ? `${marked}</mark>` : marked;
  });
}
