// Types the commands of the manual's pages into a shell, as a reader would.
//
// In an `sh` block every command must succeed, unless it ends in "# refused". A line that is only a comment names the
// terminal to go on in; each has its own folder and home. The lines of a `text` block must appear, in order, in the
// output of the `sh` block before it.
import { readFileSync } from 'node:fs';
import { run, scratch } from './run.js';
import { freePort } from './server.js';

export const readPage = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

const PRELUDE = `exec 2>&1; top=$PWD; first_home=$HOME; at=first
terminal() {
  eval "dir_$at=\\$PWD home_$at=\\$HOME"; at=$1
  eval "cd \\"\\\${dir_$at:-$top}\\"; HOME=\\\${home_$at:-$first_home}"
}`;

const inBackground = (command) => `: > server.log; ${command} >> server.log 2>&1 &
trap "kill $!; wait" EXIT
until grep -q 'is serving' server.log; do kill -0 $! || { cat server.log; exit 1; }; sleep 0.1; done`;

/** There is no terminal here, so what a reader would answer or paste goes into the command. */
function typed(command) {
  if (command.startsWith('#')) return `terminal ${command.replace(/\W/g, '')}`;
  if (command.startsWith('dehub serve')) return inBackground(command);
  return command
    .replace(/# asks before it signs$/, '--yes')
    .replace(/^.*# asks for the admin token$/, (line) => `DEHUB_TOKEN=$(cat "$top/server/admin-token") ${line}`)
    .replace('#PIN', `#$(cd "$top/alice/project" && dehub trust | sed -n 's/^To hand out.*#//p')`);
}

function blocksOf(page) {
  const blocks = [];
  for (const [, language, body] of page.matchAll(/^```(\w*)\n([\s\S]*?)^```$/gm)) {
    if (language === 'text') blocks.at(-1).shown.push(...body.trim().split('\n'));
    if (language === 'sh') blocks.push({ commands: body.match(/^.*<<'END'\n[\s\S]*?^END$|^.+$/gm), shown: [] });
  }
  return blocks;
}

const asPattern = (line) => line.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replaceAll('…', '.+');

export const shellBlock = (commands) => `\n\`\`\`sh\n${commands}\n\`\`\`\n`;

export async function followPage(t, page) {
  const blocks = blocksOf(page.replaceAll('8080', await freePort()));
  const steps = blocks.flatMap(({ commands }) => commands);
  const script = [PRELUDE, ...steps.map((step) => `${typed(step)}\necho "@@@ $?"`)].join('\n');
  const { stdout } = await run('sh', ['-c', script], { cwd: scratch('reader') });
  t.comment(stdout);
  const results = [...stdout.matchAll(/([\s\S]*?)@@@ (\d+)\n/g)];
  if (!t.equal(results.length, steps.length, 'every command ran', { stdout })) return;
  for (const { commands, shown } of blocks) {
    let printed = '';
    for (const command of commands) {
      const [, output, status] = results.shift();
      if (!t.equal(Number(status), command.endsWith('# refused') ? 1 : 0, command.split('\n')[0], { output })) return;
      printed += output;
    }
    if (shown.length > 0) t.match(printed, new RegExp(shown.map(asPattern).join('[\\s\\S]*')));
  }
}
