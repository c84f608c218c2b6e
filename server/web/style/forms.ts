/** The forms of `dehub web`. */
export const FORMS = `
.card.act { padding: 14px 16px; font: 15px/1.5 var(--sans); white-space: normal; }
.act label { margin: 0; font-size: 14px; }
.act textarea, .proposal input[type=text] {
  border: 1px solid var(--muted); border-radius: 7px; background: var(--page); color: inherit; font: 400 15px/1.5 var(--sans);
}
.act textarea { display: block; width: 100%; margin: 6px 0 12px; padding: 8px 10px; resize: vertical; }
.proposal input[type=text] { width: 150px; padding: 4px 10px; font-size: 14px; }
.proposal .corner { display: none; }
.proposal .heading .meta { align-items: center; }
.act > p.muted { margin: 10px 0 0; font-size: 13px; }
.act > .notice { margin: 0 0 12px; font-size: 14px; }
.buttons { display: flex; flex-wrap: wrap; align-items: center; gap: 8px; }
.buttons > a:not(.button) { font-size: 14px; }
.buttons:has(> a:not(.button)) { column-gap: 14px; }
button.main, a.button.main { border-color: var(--accent); background: var(--accent); color: var(--on-accent); text-decoration: none; }
.main:hover { filter: brightness(1.1); }
.act .choice { display: flex; align-items: center; gap: 6px; font-weight: 400; }
.act > .choice { margin-top: 10px; }
.choice input { accent-color: var(--accent); }
.openers { margin-bottom: 8px; }
.openers > a { float: left; margin: 0 8px 8px 0; }
.openers summary { display: inline-block; margin-bottom: 8px; }
.openers .card { clear: both; margin-bottom: 0; }
.act > .as-written { padding: 6px 0 14px; }
.reply { padding: 0 16px 10px; }
.answer .reply { padding: 0 16px 0 12px; }
.reply > summary { width: fit-content; color: var(--accent); font-size: 13.5px; cursor: pointer; }
.reply .act { padding: 6px 0 4px; }
.beside .act { max-width: 780px; }
.locally { flex-basis: 100%; }
.failure { max-width: 680px; }
.failure > .notice { margin: 0; white-space: pre-line; }
.failure .act { margin-top: 16px; }
@media (max-width: 560px) {
  .card.act, .reply { padding-inline: 10px; }
  .act textarea { font-size: 16px; }
  .proposal form.end { margin-left: 0; }
}
`;
