/** The list of reviews, and one review. */
export const REVIEWS = `
.tabs .count { padding: 0 7px; border-radius: 99px; background: var(--sunken); color: var(--ink); font-size: 12px; font-weight: 600; }
.review-row > .icon { align-self: flex-start; margin-top: 4px; color: var(--muted); }
.badges { display: flex; flex-wrap: wrap; justify-content: flex-end; gap: 4px 6px; }
.review-number { color: var(--muted); font-weight: 400; white-space: nowrap; }
.subject { line-height: 2; }
.subject .chip { vertical-align: middle; }

.needs .standing { display: flex; gap: 8px; margin: 0; border-radius: 0; }
.needs .standing .icon { margin-top: 3px; }
.needs .approvals:not(:empty) { padding: 8px 16px; font-size: 14px; }
.needs details { padding-left: 4px; }
.needs details div { padding: 3px 0 0 20px; }
.needs summary { cursor: pointer; }
.requested .icon { color: var(--bad); }

.dot.toned { border-color: var(--tone); background: var(--tone-back); color: var(--tone); }
.deed { padding: 9px 17px; font-size: 14px; }
.deed + .deed { padding-top: 0; }
.version { border: 1px dashed var(--info); border-radius: 10px; padding: 8px 16px; }
.deed span a, .comment header span a { text-decoration: underline; text-underline-offset: 2px; }
.folded > summary { padding: 9px 17px; color: var(--muted); font-size: 14px; cursor: pointer; }
.comment > header { padding: 9px 16px; border-bottom: 1px solid var(--line); background: var(--sunken); font-size: 14px; }
.comment > header:last-child { border: 0; }
.comment .prose { padding: 12px 16px; }
.comment:target > header { box-shadow: inset 3px 0 var(--accent); }
.answer { margin: 0 0 10px calc(var(--depth) * 18px); border-left: 2px solid var(--line); }
.comment.answer > header { padding: 2px 16px 0 12px; border: 0; background: none; }
.comment.answer .prose { padding: 2px 16px 2px 12px; }
.about { border-bottom: 1px solid var(--line); }
.about .meta { padding: 8px 16px; }
.about .as-written { padding: 0 16px 10px; font-size: 12.5px; }
.beside .discussion { max-width: 780px; }
.switch.versions { flex-wrap: wrap; width: fit-content; margin-bottom: 16px; }
.acts .commands + h2 { margin-top: 12px; }

@media (max-width: 560px) {
  .review-row { flex-wrap: wrap; gap: 4px 8px; }
  .review-row .badges { flex-basis: 100%; justify-content: flex-start; padding-left: 24px; }
  .comment > header, .comment .prose, .deed, .folded > summary, .about .meta, .about .as-written { padding-inline: 10px; }
  .comment > header, .deed { font-size: 13px; }
  .comment > header .end { margin-left: 0; }
  .answer { margin-left: calc(var(--depth) * 10px); }
  .switch.versions { width: 100%; }
}
`;
