// The tutorials and the recipes work as they are written.
import { readdirSync } from 'node:fs';
import t from 'tap';
import { followPage, readPage, shellBlock } from '#support/follow-page.js';

t.setTimeout(900_000);
const tutorials = ['start-a-project.md', 'version-1.md', 'work-as-a-team.md'];
const [start, version1, team] = tutorials.map((name) => readPage(`docs/tutorials/${name}`));
const recipes = readPage('docs/from-github.md');

const newHome = (id) => `mkdir -p ${id}/.ssh && cd ${id} && export HOME="$PWD"
git config --global user.name ${id} && git config --global user.email ${id}@example.org
ssh-keygen -q -t ed25519 -N '' -f ~/.ssh/${id}`;
const CLONE = 'dehub clone http://127.0.0.1:8080/project.git#PIN && cd project';
const proposal = (branch) =>
  `git switch main && dehub pull && git switch -c ${branch} && echo ${branch} > ${branch} && git add . && git commit -m ${branch} && dehub propose`;

/** What the recipes take for granted, or say only in words, by the text that it must come before. */
const BEFORE = {
  '### Revert a change': `# Carol's terminal
${newHome('carol')}
# Alice's terminal
dehub account add carol --key ../../carol/.ssh/carol.pub && git commit -m "Add Carol" && dehub propose
# Bob's terminal
dehub land 3 --yes
# Carol's terminal
${CLONE}`,
  '### Replace a lost or stolen key': 'test -z "$(git ls-tree origin/main farewell.txt)"',
  '### Remove a leaked secret': `${proposal('oops')}
# Alice's terminal
git switch main && dehub pull
git push origin :reviews/6 # refused
cat > ../rule.yml <<'END'
${/^```yaml\n([\s\S]*?)^```$/m.exec(recipes)[1]}END
sed -i '/^access_controls:/r ../rule.yml' .dehub/config.yml && git commit -am "Let Alice delete" && dehub propose
# Carol's terminal
dehub land 7 --yes`,
  '### Require CI': `! dehub reviews show 6
# The job's terminal
${newHome('ci')}`,
  'Keep a spare of that key': `${proposal('tested')}
# Bob's terminal
dehub land tested --yes # refused
# The job's terminal
${CLONE}
eval "$(dehub reviews --json | node -p 'const { number, code } = JSON.parse(fs.readFileSync(0)).reviews[0]; "NUMBER=" + number + " CODE=" + code')"`,
  '### Upgrade': `# Bob's terminal
dehub land tested --yes
# In a version 1 project
dehub init --bare old.git && dehub init old --account alice --key alice/.ssh/alice && cd old
git remote add origin ../old.git && git push -u origin main`,
};

t.test('every tutorial is followed here', async (t) => {
  t.same(readdirSync(new URL('../../docs/tutorials/', import.meta.url)).sort(), tutorials);
});

t.test('a team starts a project, works in it, and follows each recipe', async (t) => {
  let completed = recipes;
  for (const [text, commands] of Object.entries(BEFORE)) {
    t.match(completed, text);
    completed = completed.replace(text, () => shellBlock(commands));
  }
  const afterwards = shellBlock('git commit --allow-empty -m "By plain git" && git push');
  await followPage(t, start + team + completed + afterwards);
});

t.test('the tutorial for version 1', (t) => followPage(t, version1));
