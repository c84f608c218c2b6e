import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { policyFiles } from '#support/people.js';
import { CONFIG, team } from '#support/policy.js';
import { Project } from '#support/project.js';
import { dehub, git, scratch } from '#support/run.js';
import { plainRepository, writeFiles } from '#support/work-tree.js';

const [alice, bob] = team;
const TWO_ON_MAIN = `- action: deny
  filters: [{type: branch, pattern: main}, {type: not, filter: {type: signature, any_account: true, count: 2}}]`;

t.test('check lists the rules of a sound config, from any folder', async (t) => {
  const cwd = join(plainRepository(policyFiles(team, TWO_ON_MAIN)), '.dehub');
  const stdout = /rule 1 \(line 12\) +Deny if the branch is "main".*default 4 .*3 accounts, 0 warnings/s;
  t.match(await dehub(['check', '--strict'], { cwd }), { status: 0, stdout });
});

t.test('warnings fail a check only with --strict, and reach the terminal escaped', async (t) => {
  const cwd = plainRepository({
    ...policyFiles(team, '- {action: deny, filters: [{type: branch, pattern: "/\\e"}]}'),
    '.gitignore': 'bob.pub',
  });
  const { status, stdout } = await dehub(['check'], { cwd });
  t.equal(status, 0);
  t.match(stdout, /\[never-matches\] .dehub\/config.yml:12: .*"\/\\x1b"/);
  const strict = await dehub(['check', '--strict', '--json'], { cwd });
  t.equal(strict.status, 1);
  t.same(
    JSON.parse(strict.stdout).warnings.map(({ code }) => code),
    ['never-matches', 'ignored-file'],
  );
});

t.test('check refuses what a remote would refuse', async (t) => {
  const cwd = plainRepository(policyFiles(team, '- action: alow'));
  t.match(await dehub(['check'], { cwd }), { status: 1, stderr: /\[config-invalid\].*:12: .*"allow"/s });
  writeFiles(cwd, policyFiles(team));
  rmSync(join(cwd, bob.keyPath));
  symlinkSync('alice.pub', join(cwd, bob.keyPath));
  const { status, stdout } = await dehub(['check', '--json'], { cwd });
  t.equal(status, 1);
  t.match(JSON.parse(stdout), { valid: false, refusal: { cause: /no regular file/ } });
});

t.test('explain answers for commits, and for what is only described', async (t) => {
  const project = new Project();
  const prime = project.change(undefined, { files: policyFiles(team, TWO_ON_MAIN), by: [alice, bob] });
  const draft = project.change(prime, { files: { a: '1' }, by: [alice] });
  project.setRefs({ main: prime, draft, plain: project.plain(prime, { b: '1' }) });
  const cwd = scratch();
  git(cwd, 'clone', '--quiet', project.dir, '.');
  const explain = (words) => dehub(['explain', ...words.split(' ').filter(Boolean)], { cwd });

  t.match(await explain(''), { status: 0, stdout: /its own config.*Allowed. Default rule 3/s });
  t.match(await explain('origin/draft'), { status: 0, stdout: /on draft.*Default rule 1 allows/s });
  t.match(await explain('origin/draft --branch main'), { status: 1, stdout: /Denied. Rule 1 .*from bob or carol/s });
  t.equal((await explain('origin/draft --branch main --signer carol')).status, 0);
  t.match(JSON.parse((await explain('origin/plain --json')).stdout), {
    allowed: false,
    refusal: { code: 'payload-invalid' },
  });

  t.match(JSON.parse((await explain('--file a --signer alice,bob --json')).stdout), {
    allowed: true,
    rule: { number: 3 },
  });
  t.equal((await explain('--tag v1 --signer alice --anonymous')).status, 1);
  t.equal((await explain('--branch x --rewrite --signer bob')).status, 0);
  t.match(await explain('--signer alcie'), { status: 2, stderr: /Did you mean "alice"/ });
  t.match(await explain('nowhere'), { status: 2, stderr: /not a commit/ });
  writeFiles(cwd, { [CONFIG]: policyFiles(team)[CONFIG] });
  t.equal((await explain('--file a --signer bob')).status, 0, 'an edit to the config can be tried at once');
});
