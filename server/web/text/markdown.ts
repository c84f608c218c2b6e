// Markdown with no raw HTML, no link that could run, and no image from another host.
import { posix } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import markdownIt, { type Token } from 'markdown-it';
import type { Allowance } from './allowance.js';
import { highlightedMarkup, markUnseen, plainMarkup } from './highlight.js';

/** Where a text stands, for its relative links. */
export interface LinkBase {
  /** Its folder in the repository; empty at the root. */
  folder: string;
  address(page: 'tree' | 'raw', path: Buffer): string;
  /** For comments and descriptions: a line break stays one, and headings get no anchors. */
  isMessage?: boolean;
}

const RENDERED_CHARACTERS = 512 * 1024;
// Keeps a heading from taking the id of a part of the page.
const ANCHOR_PREFIX = 'md-';

const isExternal = (url: string): boolean => /^([a-z][a-z0-9+.-]*:|\/\/)/i.test(url);

const markdown = markdownIt({
  html: false,
  linkify: true,
  highlight: (code, language) => markUnseen(highlightedMarkup(code, language)),
});
markdown.validateLink = (url) => !isExternal(url.trim()) || /^(https?:|mailto:|\/\/)/i.test(url.trim());

function resolve(url: string, page: 'tree' | 'raw', { folder, address }: LinkBase): string {
  const [, path = '', fragment] = /^([^?#]*)[^#]*(?:#(.*))?$/s.exec(url) ?? [];
  const anchor = fragment === undefined ? '' : `#${/^L\d+$/.test(fragment) ? '' : ANCHOR_PREFIX}${fragment}`;
  if (path === '') return anchor;
  // Resolving from a root keeps ".." inside the repository.
  return address(page, Buffer.from(posix.resolve('/', folder, percentDecode(path)).slice(1))) + anchor;
}

function placeInline(tokens: Token[], place: LinkBase): void {
  let inLink = false;
  for (const token of tokens) {
    const url = `${token.attrGet('href') ?? token.attrGet('src') ?? ''}`;
    if (token.type === 'link_open' || token.type === 'link_close') inLink = token.type === 'link_open';
    if (token.type === 'link_open') {
      if (isExternal(url)) token.attrSet('rel', 'nofollow noreferrer ugc');
      else token.attrSet('href', resolve(url, 'tree', place));
    } else if (token.type === 'image' && !isExternal(url)) {
      token.attrSet('src', resolve(url, 'raw', place));
    } else if (token.type === 'image') {
      // Loading it would tell another host who reads the page, so it becomes a link.
      const { escapeHtml } = markdown.utils;
      const label = escapeHtml(token.content || 'image');
      token.type = 'html_inline';
      token.content = inLink ? label : `<a href="${escapeHtml(url)}" rel="nofollow noreferrer ugc">${label}</a>`;
    }
  }
}

function anchorOf(heading: Token | undefined, taken: Map<string, number>): string {
  const words = (heading?.children ?? []).map(({ content }) => content).join('');
  const slug = words
    .toLowerCase()
    .replace(/[^\p{L}\p{N}_ -]/gu, '')
    .replaceAll(' ', '-');
  const count = taken.get(slug) ?? 0;
  taken.set(slug, count + 1);
  return `${ANCHOR_PREFIX}${slug}${count > 0 ? `-${count}` : ''}`;
}

/** `[ ]` or `[x]` at the start of a list's item becomes a box. */
function drawTask(item: Token, [paragraph, inline]: Token[]): void {
  const [first] = inline?.children ?? [];
  // The source is asked too, where a bracket that was escaped still has its backslash.
  const [mark] = /^\[[ xX]\](?= )/.exec(inline?.content ?? '') ?? [];
  if (paragraph?.type !== 'paragraph_open' || !mark || first?.type !== 'text' || !first.content.startsWith(mark))
    return;
  const state = mark === '[ ]' ? 'aria-label="To do"' : 'aria-label="Done" checked';
  item.attrSet('class', 'task');
  first.type = 'html_inline';
  first.content = `<input type="checkbox" disabled ${state}>${markdown.utils.escapeHtml(first.content.slice(3))}`;
}

function render(text: string, place: LinkBase): string {
  const tokens = markdown.parse(text, {});
  const anchors = new Map<string, number>();
  for (const [at, token] of tokens.entries()) {
    if (token.type === 'list_item_open') drawTask(token, tokens.slice(at + 1, at + 3));
    if (token.children) placeInline(token.children, place);
    if (token.type === 'heading_open' && !place.isMessage) token.attrSet('id', anchorOf(tokens[at + 1], anchors));
    // A table cell's alignment comes as a style, which the content security policy would block.
    const style = token.attrGet('style');
    if (style) token.attrs = [['class', `${style}`.replace('text-align:', 'align-')]];
  }
  return markdown.renderer.render(tokens, { ...markdown.options, breaks: place.isMessage === true }, {});
}

/** Markup that is safe to put in a page. Text that is too long or too slow, or that swells, is shown as it is. */
export function markdownMarkup(text: string, place: LinkBase, allowance: Allowance): string {
  const source = text.replace(/^\ufeff/, '').replaceAll('\r\n', '\n');
  const markup = source.length > RENDERED_CHARACTERS ? undefined : allowance.spend(() => render(source, place));
  const isModest = markup !== undefined && markup.length < 20 * source.length + 16 * 1024;
  return isModest ? markup : `<pre class="as-written">${markUnseen(plainMarkup(source))}</pre>`;
}
