// If the runner passed a file that failed, no other test would mean anything.
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { run, scratch } from './run.js';
import { writeFiles } from './work-tree.js';

const RUNNER = fileURLToPath(new URL('../../scripts/test.js', import.meta.url));
const withTap = (body) => `import(${JSON.stringify(import.meta.resolve('tap'))}).then(({ t }) => { ${body} });`;

function runnerOn(files, ...args) {
  const folder = scratch('tests');
  writeFiles(folder, files);
  return run(process.execPath, [RUNNER, folder, ...args]);
}

t.test(
  'a file fails if an assertion fails, if an error is not caught, if it is cut short, or if it tests nothing',
  async (t) => {
    const { status, stdout } = await runnerOn({
      'good.test.js': withTap(`t.test('two', async (t) => { t.pass(); t.pass(); });`),
      'wrong.test.js': withTap(`t.test('sums', async (t) => t.equal(1 + 1, 3, 'one and one'));`),
      'stray.test.js': withTap(`t.test('a', async (t) => { t.pass(); setTimeout(() => { throw Error('Stray'); }); });`),
      'unheard.test.js': withTap(`t.test('a', async (t) => { t.pass(); Promise.reject(Error('Unheard')); });`),
      'early.test.js': `console.log('ok 1');`,
      'killed.test.js': `console.log('ok 1\\n1..1'); process.kill(process.pid, 'SIGKILL');`,
      'empty.test.js': '',
    });
    t.equal(status, 1);
    const failed = [...stdout.matchAll(/^FAIL .*\/(\w+)\.test\.js$/gm)].map(([, name]) => name);
    t.same(failed.sort(), ['early', 'empty', 'killed', 'stray', 'unheard', 'wrong']);
    t.match(stdout, /not ok 1 - one and one.*-3\s+\+2/s, 'the failure is shown');
    for (const message of ['Stray', 'Unheard']) t.match(stdout, message);
    t.match(stdout, /Assertions: 6 passed, [1-3] failed, 0 skipped\.\nFiles: 1 passed, 6 failed/);
  },
);

t.test('the suffix of a file is its suite, and nothing is left out in silence', async (t) => {
  const passes = `console.log('ok 1\\nok 2 - a full disk # SKIP needs root\\n1..2');`;
  const files = Object.fromEntries(['a', 'b.long', 'c.ssh', 'd.inner'].map((name) => [`${name}.test.js`, passes]));
  const ran = ({ stdout }) => [...stdout.matchAll(/^ok .*\/(\w)[.\w]+$/gm)].map(([, name]) => name).sort();
  const quick = await runnerOn(files);
  t.same(ran(quick), ['a']);
  t.match(quick, { status: 0, stdout: /for --suite long, ssh\..*Skipped: a full disk \(needs root\)/s });
  t.same(ran(await runnerOn(files, '--suite', 'long', '--suite', 'ssh')), ['b', 'c']);
  t.match(await runnerOn({ ...files, 'e.lnog.test.js': passes }), {
    status: 2,
    stderr: 'e.lnog.test.js is in no suite',
  });
  t.match(await runnerOn(files, '--suite', 'browser'), { status: 2, stderr: 'None of those tests' });
});

t.test('a folder without tests is a mistake', async (t) => {
  t.match(await runnerOn({}), { status: 2, stderr: 'There are no tests at' });
});
