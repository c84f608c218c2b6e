/** Cards, lists, badges and the timeline. */
export const PARTS = `
.card { margin-bottom: 16px; border: 1px solid var(--line); border-radius: 10px; background: var(--card); overflow: clip; }
.card > header, .card > summary, .difference > details > summary {
  display: flex; flex-wrap: wrap; align-items: center; gap: 4px 10px; padding: 9px 16px;
  border-bottom: 1px solid var(--line); background: var(--sunken); font-size: 14px;
}
.card > summary, .difference > details > summary { cursor: pointer; outline-offset: -2px; }
.card > summary::before, .difference > details > summary::before { content: "▾"; color: var(--muted); }
details.card:not([open]) > summary, .difference > details:not([open]) > summary { border: 0; }
details.card:not([open]) > summary::before, .difference > details:not([open]) > summary::before { content: "▸"; }
.difference { position: relative; }
.difference > details > summary { padding-right: 64px; }
.corner { position: absolute; top: 9px; right: 16px; font-size: 14px; }
.card > .notice { margin: 12px; }
.title { color: var(--ink); font-weight: 600; }
a.title:hover { color: var(--accent); }
.narrow { max-width: 480px; margin: 6vh auto; padding: 28px; }
.narrow h1, .narrow .muted { margin-bottom: 10px; }
.narrow label { margin-top: 20px; }
.narrow > :last-child { margin-bottom: 0; }
.empty { padding: 32px; }
.empty h2 { margin-bottom: 8px; font-size: 17px; }
.note { margin: 0; padding: 12px 16px; color: var(--muted); font-size: 14px; }
.tiles { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(320px, 100%), 1fr)); gap: 16px; }
.tiles .card { margin: 0; padding: 16px 18px; }
.tiles .title { font-size: 17px; }
.tiles p { margin: 6px 0 0; }

.row { display: flex; align-items: center; gap: 12px; padding: 11px 16px; }
.row + .row { border-top: 1px solid var(--line); }
.row.merged { position: relative; padding-block: 8px; padding-left: calc(16px + var(--depth) * 22px); background: var(--sunken); font-size: 14px; }
.merged::before { content: ""; position: absolute; inset: -1px auto 0 calc(var(--depth) * 22px); border-left: 2px solid var(--info); opacity: .45; }
.merged .title { font-weight: 500; }
.depth-1 { --depth: 1; }
.depth-2 { --depth: 2; }
.depth-3 { --depth: 3; }
.depth-4 { --depth: 4; }
.rule .badge { justify-content: center; min-width: 60px; }
.rule > :last-child { font-size: 13px; white-space: nowrap; }
.meta { display: flex; flex-wrap: wrap; align-items: baseline; gap: 2px 12px; color: var(--muted); font-size: 13.5px; }
.meta.lead { align-items: center; }
.meta code { font-size: 12.5px; }
.row .meta { margin-top: 3px; }
.latest { background: var(--sunken); border-bottom: 1px solid var(--line); }
.files li + li { border-top: 1px solid var(--line); }
.files li { display: grid; grid-template-columns: minmax(0, 1fr) minmax(0, 1.2fr) 160px; align-items: center; gap: 16px; padding-inline: 16px; }
.files li:hover { background: var(--sunken); }
.files .name { display: flex; align-items: center; gap: 10px; padding-block: 7px; color: var(--ink); }
.files .last, .files time { color: var(--muted); font-size: 13.5px; white-space: nowrap; }
.files .last { overflow: hidden; text-overflow: ellipsis; }
.files time { font-size: 12.5px; text-align: right; }
.files .icon { color: var(--muted); }
.files .icon-folder { color: var(--accent); fill: currentColor; fill-opacity: .18; }
.facts { display: grid; grid-template-columns: fit-content(30%) minmax(0, 1fr); gap: 12px 28px; margin: 0; padding: 16px; font-size: 14px; }
.facts dt { color: var(--muted); }
.facts dd { margin: 0; }
.as-written + .facts { border-top: 1px solid var(--line); }
.facts .id + .muted { margin-left: 8px; }
.id { word-break: break-all; }

.good { --tone: var(--good); --tone-back: var(--good-back); }
.bad { --tone: var(--bad); --tone-back: var(--bad-back); }
.waiting { --tone: var(--waiting); --tone-back: var(--waiting-back); }
.info { --tone: var(--info); --tone-back: var(--info-back); }
.done { --tone: var(--done); --tone-back: var(--done-back); }
.plain { --tone: var(--muted); --tone-back: var(--sunken); }
.badge {
  display: inline-flex; flex: none; align-items: center; gap: 4px; padding: 2px 10px; border-radius: 99px;
  background: var(--tone-back); color: var(--tone); font-size: 12.5px; font-weight: 600; white-space: nowrap;
}
.badge .icon, .chip .icon { width: 13px; height: 13px; stroke-width: 2.5; }
.notice { padding: 10px 16px; border-radius: 8px; background: var(--tone-back); color: var(--tone); }
.notice a { color: inherit; }
.standing { margin-bottom: 24px; font-weight: 500; }
.chip {
  display: inline-flex; align-items: center; gap: 4px; padding: 2px 8px; border: 1px solid var(--line); border-radius: 6px;
  background: var(--card); color: var(--ink); font: 12.5px/1.5 var(--mono);
}
.person { color: var(--ink); font-weight: 600; }
.person:not(:last-of-type)::after { content: ","; color: var(--muted); font-weight: 400; }
.outsider { color: var(--muted); font-style: italic; font-weight: 400; }
.commands {
  margin: 0; padding: 8px 12px; border: 1px solid var(--line); border-radius: 7px; background: var(--sunken);
  font-size: 12.5px; line-height: 1.7; white-space: pre-wrap;
}
.switch { display: flex; padding: 3px; border: 1px solid var(--line); border-radius: 9px; background: var(--sunken); overflow-x: auto; }
.switch a { padding: 3px 12px; border-radius: 6px; color: var(--muted); font-size: 14px; white-space: nowrap; outline-offset: -2px; }
.switch a:hover { color: var(--ink); text-decoration: none; }
.switch a[aria-current] { background: var(--card); box-shadow: 0 0 0 1px var(--line); color: var(--ink); font-weight: 600; }
.picker { position: relative; }
.picker summary { list-style: none; cursor: pointer; }
.picker summary::-webkit-details-marker { display: none; }
.picker .chip::after { content: "▾"; margin-left: 4px; color: var(--muted); }
.menu {
  position: absolute; z-index: 1; width: 280px; max-height: 70vh; margin-top: 6px; padding: 6px; overflow-y: auto;
  border: 1px solid var(--line); border-radius: 10px; background: var(--card); box-shadow: 0 8px 24px #0003; font-size: 14px;
}
.menu .spread { padding: 6px 10px; font-size: 13px; }
.menu ul + .spread { margin-top: 6px; border-top: 1px solid var(--line); }
.menu li a { display: block; padding: 5px 10px; border-radius: 6px; color: var(--ink); outline-offset: -2px; }
.menu li a:hover, .menu [aria-current] { background: var(--sunken); text-decoration: none; }
.menu [aria-current] { font-weight: 600; }
search { display: block; }
.ask { display: flex; flex-wrap: wrap; align-items: center; gap: 8px 12px; max-width: 760px; margin-bottom: 16px; }
aside .ask { margin: 0; }
.ask label { display: flex; flex: 1 1 240px; align-items: center; gap: 8px; margin: 0; white-space: nowrap; }
.ask input {
  flex: 1; width: 0; padding: 5px 10px; border: 1px solid var(--muted); border-radius: 7px;
  background: var(--card); color: inherit; font: 14px/1.5 var(--sans);
}
.ask input::placeholder { color: var(--muted); }
.branch > a { font-size: 13.5px; white-space: nowrap; }
.card > header .muted a { text-decoration: underline; }
.pager { display: flex; justify-content: center; gap: 12px; margin-bottom: 16px; }

.event { position: relative; padding: 0 0 16px 44px; }
.event:not(:last-child)::before { content: ""; position: absolute; inset: 20px auto -20px 14px; border-left: 2px solid var(--line); }
.event .card { margin: 0; }
.event article:not(.card) header { padding: 10px 17px; font-size: 14px; }
.dot {
  position: absolute; top: 5px; left: 0; display: grid; place-items: center; width: 30px; height: 30px;
  border: 1px solid var(--line); border-radius: 50%; background: var(--card); color: var(--muted);
}
.event.current .dot { border-color: var(--good); background: var(--good-back); color: var(--good); }
.approvals li { display: flex; align-items: flex-start; gap: 6px; padding-block: 3px; }
.approvals .icon { margin: 2px 2px 0 0; }
.given .icon { color: var(--good); stroke-width: 3; }
.stale .icon { color: var(--waiting); }

@media (max-width: 560px) {
  .files li { grid-template-columns: minmax(0, 1fr) minmax(0, 1fr); gap: 10px; padding-inline: 12px; }
  .files time { display: none; }
  .heading { position: relative; }
  .picker { position: static; }
  .menu { left: 0; width: 100%; }
  .heading .end.actions, .card > header .end.actions { margin-left: 0; }
  .ask input { font-size: 16px; }
  .ask label { flex-basis: 100%; justify-content: space-between; }
  .ask label input { flex: 0 0 84%; }
  .branch { flex-wrap: wrap; justify-content: space-between; gap: 6px; }
  .branch .grow { flex-basis: 100%; }
  .switch { width: 100%; margin-top: 6px; }
  .switch a { flex: 1 1 auto; padding-inline: 6px; text-align: center; }
  .facts { grid-template-columns: minmax(0, 1fr); gap: 2px; }
  .facts dd:not(:last-child) { margin-bottom: 10px; }
  .row { align-items: flex-start; padding-inline: 12px; }
  .rule { flex-wrap: wrap; justify-content: space-between; gap: 4px; }
  .rule .grow { flex-basis: 100%; order: 1; }
  .event { padding-left: 38px; }
  .event header code { font-size: 12px; }
  .event .card > header, .event article:not(.card) header { padding-inline: 10px; font-size: 13px; }
  .event .card .prose { padding-inline: 10px; }
  .narrow, .empty { padding: 20px; }
}
`;
