/** What users wrote: Markdown, source and differences. */
export const TEXT = `
.prose { padding: 24px 28px; line-height: 1.6; }
.event .prose { padding: 12px 16px; }
.prose > :first-child { margin-top: 0; }
.prose > :last-child { margin-bottom: 0; }
.prose :is(h1, h2, h3, h4, h5, h6) { margin: 28px 0 12px; font-weight: 600; line-height: 1.3; }
.prose h1 { font-size: 27px; }
.prose h2 { padding-bottom: 6px; border-bottom: 1px solid var(--line); font-size: 20px; }
.event .prose :is(h1, h2, h3) { padding: 0; border: 0; font-size: 16px; }
.prose :is(p, ul, ol, pre, table, blockquote) { margin-bottom: 12px; }
.prose ul { padding-left: 24px; list-style: disc; }
.prose ol { padding-left: 24px; list-style: decimal; }
.prose ul > .task { list-style: none; }
.task input {
  width: 15px; height: 15px; margin: 0 3px 0 0; border: 1px solid var(--muted); border-radius: 4px; appearance: none;
  color: var(--on-accent); font: 700 11px/13px var(--sans); text-align: center; vertical-align: middle;
}
.task input:checked { border-color: var(--accent); background: var(--accent); }
.task input:checked::before { content: "✓"; }
.prose ul > .task input { margin-left: -22px; }
.prose a { text-decoration: underline; text-underline-offset: 2px; }
.prose img, .picture { max-width: 100%; }
.picture { display: block; margin: 24px auto; }
.prose code { padding: 2px 5px; border-radius: 5px; background: var(--sunken); }
.prose pre { padding: 12px 16px; border-radius: 8px; background: var(--sunken); overflow-x: auto; }
.prose pre code { padding: 0; }
.prose blockquote { margin-inline: 0; padding-left: 14px; border-left: 3px solid var(--line); color: var(--muted); }
.prose hr { border: 0; border-top: 1px solid var(--line); }
.prose table { display: block; border-collapse: collapse; overflow-x: auto; overflow-wrap: normal; }
.prose :is(td, th) { padding: 6px 12px; border: 1px solid var(--line); text-align: left; }
.prose .align-center { text-align: center; }
.prose .align-right { text-align: right; }
.as-written { margin: 0; padding: 16px; line-height: 1.6; white-space: pre-wrap; }
.unseen { padding: 0 2px; border-radius: 3px; outline: 1px solid var(--bad); background: var(--bad-back); color: var(--bad); }

.scroll { padding-block: 8px; overflow-x: auto; }
.lines { width: 100%; border-collapse: collapse; font: 13px/20px var(--mono); tab-size: 4; }
.lines td { padding: 0; vertical-align: top; }
.lines .number { width: 1%; min-width: 44px; padding-inline: 8px; text-align: right; white-space: nowrap; user-select: none; }
.number, .number a { color: var(--muted); }
.lines .sign { width: 1%; min-width: 20px; text-align: center; user-select: none; }
.lines .code { padding-right: 12px; white-space: pre-wrap; }
.source .code { padding-left: 12px; white-space: pre; }
.found .code, .blamed .code { padding-left: 8px; }
.found { margin-block: 8px; }
.found mark { box-shadow: 0 2px var(--waiting); font-weight: 700; }
.blamed { display: grid; grid-template-columns: 300px minmax(0, 1fr); align-items: start; }
.blamed + .blamed { border-top: 1px solid var(--line); }
.blamed .lines { margin-block: 4px; }
.origin { align-self: stretch; padding: 4px 16px; border-right: 1px solid var(--line); font-size: 13.5px; }
.origin .meta { gap: 0 8px; font-size: 12.5px; }
.source tr:target, .blamed tr:target { background: var(--waiting-back); }
.added { background: var(--added); }
.removed { background: var(--removed); }
mark { border-radius: 2px; background: var(--waiting-back); color: inherit; }
.added mark { background: var(--added-word); color: var(--ink); }
.removed mark { background: var(--removed-word); color: var(--ink); }
.plus, .added .sign, .added.sign { color: var(--good); }
.minus, .removed .sign, .removed.sign { color: var(--bad); }
.changes { table-layout: fixed; }
.changes col.number { width: 52px; }
.changes col.sign { width: 22px; }
.changes .sign a { display: block; color: inherit; outline-offset: -2px; }
.changes .sign a:is(:hover, :focus-visible) { border-radius: 4px; background: var(--accent); color: var(--on-accent); text-decoration: none; }
.changes .sign a:empty::before { content: "·"; color: var(--muted); }
.changes .sign a:empty:is(:hover, :focus-visible)::before { color: inherit; }
.changes :target { outline: 2px solid var(--waiting); outline-offset: -2px; scroll-margin-top: 30vh; }
.changes .absent { background: var(--sunken); }
.split .code + td, .split .absent + td { border-left: 1px solid var(--line); }
.changes .gap td { padding: 3px 16px; background: var(--info-back); color: var(--muted); font-size: 12px; }
.gap a { margin-left: 14px; color: var(--info); text-decoration: underline; white-space: nowrap; }
.unended { display: inline-block; margin-left: 12px; padding: 0 6px; border: 1px solid var(--line); border-radius: 99px; background: var(--card); color: var(--muted); font: 11px var(--sans); user-select: none; }
.changes .beside > td, div.beside { padding: 10px 16px; border-block: 1px solid var(--line); background: var(--page); font: 15px/1.5 var(--sans); }
.beside .card:last-child { margin-bottom: 0; }
.difference .title { font: 600 13px/1.5 var(--mono); }

.hljs-comment, .hljs-quote, .hljs-meta { color: var(--muted); }
.hljs-keyword, .hljs-selector-tag, .hljs-doctag, .hljs-name { color: var(--done); }
.hljs-string, .hljs-regexp, .hljs-addition { color: var(--good); }
.hljs-number, .hljs-literal, .hljs-symbol, .hljs-bullet, .hljs-type, .hljs-built_in { color: var(--waiting); }
.hljs-title, .hljs-section, .hljs-attr, .hljs-attribute, .hljs-selector-class, .hljs-variable { color: var(--info); }
.hljs-deletion { color: var(--bad); }
.hljs-subst { color: var(--ink); }

@media (max-width: 860px) {
  .blamed { grid-template-columns: minmax(0, 1fr); }
  .origin { padding-inline: 12px; border: 0; background: var(--sunken); }
}
@media (max-width: 560px) {
  .prose { padding: 16px; }
  .lines { font-size: 12px; }
  .changes col.number { width: 32px; }
  .changes col.sign { width: 16px; }
  .changes .code { padding-right: 2px; }
  .changes .beside > td, div.beside { padding-inline: 8px; }
  .lines .number { min-width: 28px; padding-inline: 4px; }
}
`;
