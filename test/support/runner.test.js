// If the runner passed a file that failed, no other test would mean anything.
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { run, scratch } from './run.js';
import { writeFiles } from './work-tree.js';

const RUNNER = fileURLToPath(new URL('../../scripts/test.js', import.meta.url));
const withTap = (body) => `import(${JSON.stringify(import.meta.resolve('tap'))}).then(({ t }) => { ${body} });`;

function runnerOn(files) {
  const folder = scratch('tests');
  writeFiles(folder, files);
  return run(process.execPath, [RUNNER, folder]);
}

t.test('a file fails if an assertion fails, if it is cut short, or if it tests nothing', async (t) => {
  const { status, stdout } = await runnerOn({
    'good.test.js': withTap(`t.test('two', async (t) => { t.pass(); t.pass(); });`),
    'wrong.test.js': withTap(`t.test('sums', async (t) => t.equal(1 + 1, 3, 'one and one'));`),
    'early.test.js': `console.log('ok 1');`,
    'killed.test.js': `console.log('ok 1\\n1..1'); process.kill(process.pid, 'SIGKILL');`,
    'empty.test.js': '',
  });
  t.equal(status, 1);
  const failed = [...stdout.matchAll(/^FAIL .*\/(\w+)\.test\.js$/gm)].map(([, name]) => name);
  t.same(failed.sort(), ['early', 'empty', 'killed', 'wrong']);
  t.match(stdout, /not ok 1 - one and one.*-3\s+\+2/s, 'the failure is shown');
  t.match(stdout, /Assertions: 4 passed, 1 failed, 0 skipped\.\nFiles: 1 passed, 4 failed/);
});

t.test('a folder without tests is a mistake', async (t) => {
  t.match(await runnerOn({}), { status: 2, stderr: 'There are no tests at' });
});
