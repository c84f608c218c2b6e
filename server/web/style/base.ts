/** Colours, type, and the frame of a page. */
export const BASE = `
:root {
  color-scheme: light dark;
  --page: #f7f8f8; --card: #fff; --sunken: #f1f3f4; --line: #dde2e4; --ink: #1b2428; --muted: #59676e;
  --accent: #0a6e62; --on-accent: #fff;
  --good: #17692f; --good-back: #e2f5e6; --bad: #b0242f; --bad-back: #fdeaea;
  --waiting: #7d5400; --waiting-back: #fdf3d6; --info: #175cab; --info-back: #e5f0fd;
  --done: #6741b8; --done-back: #f0eafd;
  --added: #e9f8ec; --added-word: #aee8bb; --removed: #fdeeee; --removed-word: #f9c0c2;
  --sans: system-ui, -apple-system, "Segoe UI", Roboto, "Liberation Sans", sans-serif;
  --mono: ui-monospace, "SF Mono", "Cascadia Mono", Menlo, Consolas, "Liberation Mono", monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #101518; --card: #171e22; --sunken: #1e272c; --line: #2e3a41; --ink: #e1e8eb; --muted: #97a6ae;
    --accent: #55cfbd; --on-accent: #06231f;
    --good: #74d68f; --good-back: #15301f; --bad: #ff9499; --bad-back: #3a1c20;
    --waiting: #ebc364; --waiting-back: #332a12; --info: #88bcff; --info-back: #172a42;
    --done: #c2a9ff; --done-back: #292143;
    --added: #15301f; --added-word: #1f5c33; --removed: #3a1c20; --removed-word: #7a2b33;
  }
}
* { box-sizing: border-box; }
html { -webkit-text-size-adjust: 100%; }
body {
  display: flex; flex-direction: column; min-height: 100vh; margin: 0; background: var(--page); color: var(--ink);
  font: 15px/1.5 var(--sans); overflow-wrap: anywhere;
}
h1 { margin: 0 0 16px; font-size: 22px; font-weight: 600; line-height: 1.3; letter-spacing: -.01em; }
h2 { margin: 0; font-size: 15px; font-weight: 600; }
p { margin: 0 0 16px; }
ol, ul { margin: 0; padding: 0; list-style: none; }
a { color: var(--accent); text-decoration: none; }
a:hover, p a, .meta.lead > span > a { text-decoration: underline; text-underline-offset: 2px; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; border-radius: 4px; }
code, pre { font-family: var(--mono); font-size: 13px; }
.muted, ::placeholder { color: var(--muted); }
.icon { flex: none; fill: none; stroke: currentColor; stroke-width: 2; stroke-linecap: round; stroke-linejoin: round; }
.wide { width: 100%; max-width: 1160px; margin: 0 auto; padding-inline: 24px; }
.end { margin-left: auto; }
.grow { flex: 1; min-width: 0; }
.spread { display: flex; align-items: center; justify-content: space-between; gap: 12px; }
.actions { display: flex; flex-wrap: wrap; align-items: baseline; gap: 4px 16px; }
.skip { position: absolute; left: 8px; top: -48px; padding: 8px 12px; background: var(--card); }
.skip:focus { top: 8px; }

.top { background: var(--card); border-bottom: 1px solid var(--line); }
.bar { display: flex; flex-wrap: wrap; align-items: center; gap: 6px 10px; min-height: 56px; padding-block: 8px; }
.brand { display: flex; align-items: center; gap: 6px; color: var(--ink); font-size: 17px; font-weight: 700; }
.brand .icon { width: 24px; height: 24px; color: var(--accent); }
.crumb { display: flex; align-items: center; gap: 10px; min-width: 0; }
.crumb::before { content: "/"; color: var(--muted); }
.crumb a { color: var(--ink); font-size: 17px; font-weight: 500; }
.visitor { display: flex; align-items: center; gap: 12px; margin-left: auto; font-size: 14px; }
.tabs { display: flex; gap: 24px; margin-bottom: -1px; overflow-x: auto; }
.tabs a {
  display: flex; align-items: center; gap: 6px; padding: 6px 2px 10px; border-bottom: 2px solid transparent;
  color: var(--muted); white-space: nowrap; outline-offset: -2px;
}
.tabs a:hover { color: var(--ink); border-color: var(--line); text-decoration: none; }
.tabs a[aria-current] { color: var(--ink); border-color: var(--accent); font-weight: 600; }
main.wide { flex: 1; padding-block: 28px 24px; }
footer.wide { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 4px 24px; padding-block: 20px; font-size: 13px; }

.heading { display: flex; flex-wrap: wrap; align-items: center; gap: 8px 12px; margin-bottom: 16px; }
.heading h1 { margin: 0; }
.heading .path { font-size: 18px; }
.lead { margin: -6px 0 16px; }
.columns { display: grid; grid-template-columns: minmax(0, 1fr) 320px; gap: 32px; align-items: start; }
aside { font-size: 14px; }
aside section { padding-block: 14px; border-top: 1px solid var(--line); }
aside section:first-child { padding-top: 4px; border: 0; }
aside h2 { margin-bottom: 8px; color: var(--muted); font-size: 12px; letter-spacing: .05em; text-transform: uppercase; }
aside .id { font-size: 12.5px; }
aside p { margin: 6px 0 0; }

button, .button {
  padding: 5px 14px; border: 1px solid var(--line); border-radius: 7px; background: var(--card); color: var(--ink);
  font: inherit; font-size: 14px; font-weight: 500; white-space: nowrap; cursor: pointer;
}
button:hover, .button:hover { background: var(--sunken); text-decoration: none; }
button.primary { width: 100%; margin-bottom: 24px; padding: 9px; border: 0; background: var(--accent); color: var(--on-accent); font-size: 15px; }
label { display: block; margin-bottom: 6px; font-weight: 600; }
input[type=password] {
  width: 100%; margin-bottom: 12px; padding: 8px 10px; border: 1px solid var(--muted); border-radius: 7px;
  background: var(--page); color: inherit; font: inherit; font-size: 16px;
}

@media (max-width: 860px) {
  .columns { grid-template-columns: minmax(0, 1fr); gap: 8px; }
}
@media (max-width: 560px) {
  .wide { padding-inline: 14px; }
  main.wide { padding-top: 18px; }
  h1 { font-size: 19px; }
  .tabs { justify-content: space-between; gap: 6px; font-size: 13.5px; }
  .tabs .icon, .visitor .muted { display: none; }
}
`;
