// The manual says what the code does.
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { commandNames } from '#dist/cli/command-names.js';
import * as library from '#dist/lib/index.js';
import { sshPerson } from '#support/people.js';
import { dehub, must, run, scratch } from '#support/run.js';
import { started } from '#support/verdicts.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const read = (path) => readFileSync(join(root, path), 'utf8');
const pages = readdirSync(join(root, 'docs'), { recursive: true })
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);
const prose = (page) => read(page).replace(/^```[\s\S]*?^```/gm, '');

t.test('the page of errors lists exactly the codes that exist', async (t) => {
  const listed = [...read('docs/errors.md').matchAll(/^\| `([a-z-]+)` \|.+\|.+\|$/gm)].map(([, code]) => code);
  t.same(listed, library.REFUSAL_CODES);
});

t.test(
  'the command reference is what --help prints (`npm run docs` renews it), with an example for each',
  async (t) => {
    const reference = must(process.execPath, [join(root, 'scripts/command-reference.js')]);
    t.equal(read('docs/commands.md').trim(), reference);
    for (const section of reference.split('\n## ').slice(1)) t.match(section, /^Examples?:/m, section.split('\n')[0]);
  },
);

t.test('--help lists the first commands to learn, and says where the rest are', async (t) => {
  const { stdout } = await dehub(['--help']);
  const listed = stdout.match(/(?<=^ {2})[a-z]+/gm);
  t.ok(listed.length <= 18, `${listed.length} commands`);
  t.same(listed.slice(0, 6), ['create', 'clone', 'setup', 'pull', 'propose', 'reviews']);
  t.match(stdout, '`dehub help all` lists the rest');
  t.match((await dehub(['combin'])).stderr, 'Did you mean combine?', 'a command that is not listed is still suggested');
});

t.test('no message sends a newcomer to `dehub init`, which makes a version 1 project', async (t) => {
  const found = must('grep', ['-rlE', 'dehub init([^ ]| [^-])', 'lib', 'server', 'cli', 'hooks'], {
    cwd: root,
  });
  t.same(
    found.split('\n').filter((file) => !/^(cli\/commands\/init|lib\/client\/project\/)/.test(file)),
    [],
  );
});

t.test('`help all` lists every command once, by task, also one that has no group', async (t) => {
  const { stdout } = await dehub(['help', 'all']);
  t.same(stdout.match(/(?<=^ {2})[a-z]+/gm).sort(), [...commandNames(), 'help'].sort());
  t.match(
    stdout,
    /display help for command\n\nStart or join a project:\n {2}create .*Other commands:\n {2}completion .* {2}help /s,
  );
  t.match((await dehub(['repo', '--help'])).stdout, /^Commands:\n {2}\w+ \[options\]/m);
});

t.test('every link leads somewhere, and the README leads to every page', async (t) => {
  const anchorsOf = (page) =>
    [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  for (const page of ['README.md', 'CONTRIBUTING.md', ...pages]) {
    const links = [
      ...prose(page)
        .replace(/`[^`\n]*`/g, '')
        .matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]*))?\)/g),
    ];
    const broken = links.filter(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
    });
    t.same(
      broken.map(([link]) => link),
      [],
      page,
    );
  }
  t.same(
    pages.filter((page) => !read('README.md').includes(`(${page})`)),
    [],
  );
});

t.test('the page on the library names every export, and its example runs', async (t) => {
  const page = read('docs/library.md');
  t.same(
    Object.keys(library).filter((name) => !new RegExp(`\`(new )?${name}\\b`).test(page)),
    [],
  );
  const cwd = scratch('consumer');
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(root, join(cwd, 'node_modules/dehub'));
  writeFileSync(join(cwd, 'example.mjs'), /```js\n([\s\S]*?)```/.exec(page)[1]);
  const { project, prime } = started([sshPerson('alice')]);
  const example = () => run(process.execPath, ['example.mjs', project.dir], { cwd });
  t.equal((await example()).status, 1, 'a repository without branches');
  project.setRefs({ main: prime });
  t.match(await example(), { status: 0, stdout: prime });
  project.setRefs({ thread: project.plain(prime, {}) });
  t.match(await example(), { status: 1, stderr: '[payload-invalid]' });
});
