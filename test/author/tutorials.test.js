// Runs each tutorial from its page. In an `sh` block every command must succeed, unless it ends in "# refused".
// The lines of a `text` block must appear, in order, in the output of the `sh` block before it.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { atExit, run, scratch } from '#support/run.js';
import { freePort } from '#support/server.js';

const FOLDER = new URL('../../docs/tutorials/', import.meta.url);
const pages = readdirSync(FOLDER).filter((name) => name !== 'README.md');

/** The page's "second terminal". */
const inBackground = (command) => `cd "$top"; : > server.log; ${command} >> server.log 2>&1 &
trap "kill $!; wait" EXIT
until grep -q 'is serving' server.log; do kill -0 $! || { cat server.log; exit 1; }; sleep 0.1; done; cd "$OLDPWD"`;

function blocksOf(page) {
  const blocks = [];
  for (const [, language, body] of page.matchAll(/^```(\w*)\n([\s\S]*?)^```$/gm)) {
    if (language === 'text') blocks.at(-1).shown.push(...body.trim().split('\n'));
    else blocks.push({ commands: body.match(/^.*<<'END'\n[\s\S]*?^END$|^.+$/gm), shown: [] });
  }
  return blocks;
}

const asPattern = (line) => line.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replaceAll('…', '.+');

t.test('the index lists all six tutorials', async (t) => {
  const linked = readFileSync(new URL('README.md', FOLDER), 'utf8').match(/(?<=\]\()[\w-]+\.md/g);
  t.same(linked.sort(), pages.toSorted());
  t.equal(pages.length, 6);
});

for (const name of pages) {
  t.test(`${name} works as written`, async (t) => {
    const blocks = blocksOf(readFileSync(new URL(name, FOLDER), 'utf8').replaceAll('8080', await freePort()));
    const steps = blocks.flatMap(({ commands }) => commands);
    const script = steps.map((step) => `${step.startsWith('dehub serve') ? inBackground(step) : step}\necho "@@@ $?"`);
    const cwd = scratch('tutorial');
    atExit(() => spawnSync('gpgconf', ['--homedir', join(cwd, 'keyring'), '--kill', 'all']));
    const { stdout } = await run('sh', ['-c', ['exec 2>&1; top=$PWD', ...script].join('\n')], { cwd });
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
  });
}
