// Runs docs/config.md: its configs must be sound, and each command must give the verdict that the page claims.
import { readFileSync } from 'node:fs';
import t from 'tap';
import { compilePattern } from '#dist/lib/core/formats/config/pattern.js';
import { sshPerson } from '#support/people.js';
import { CONFIG, load, team } from '#support/policy.js';
import { policyFiles2 } from '#support/project2.js';
import { dehub } from '#support/run.js';
import { plainRepository } from '#support/work-tree.js';

const page = readFileSync(new URL('../../../docs/config.md', import.meta.url), 'utf8');
const blockOf = (text, language) => new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 's').exec(text)[1];
const recipes = /^## Recipes$(.*?)^## /ms.exec(page)[1].split(/^### /m).slice(1);
const files = policyFiles2([...team, sshPerson('bot')]);
const projectOf = (recipe) => plainRepository({ ...files, [CONFIG]: files[CONFIG] + blockOf(recipe, 'yaml') });

for (const recipe of recipes) {
  t.test(`the recipe "${recipe.split('\n')[0]}" does what the page says`, async (t) => {
    const cwd = projectOf(recipe);
    t.match(await dehub(['check', '--strict'], { cwd }), { status: 0, stdout: /0 warnings/ });
    for (const line of blockOf(recipe, 'sh').trim().split('\n')) {
      const [, words, verdict] = /^dehub (.*?) +# (allowed|denied)$/.exec(line);
      const expected = verdict === 'allowed' ? { status: 0, stdout: /^Allowed/m } : { status: 1, stdout: /^Denied/m };
      t.match(await dehub(words.split(' '), { cwd }), expected, line);
    }
  });
}

t.test('the sample config loads, and the sample output is real', async (t) => {
  t.equal((await load({ ...files, [CONFIG]: blockOf(page, 'yaml') })).rules.length, 1);
  const [command, ...output] = blockOf(page, 'text').split('\n');
  t.equal((await dehub(command.split(' ').slice(2), { cwd: projectOf(recipes[0]) })).stdout, output.join('\n'));
});

t.test('the patterns match and miss as their table says', async (t) => {
  const rows = [...page.matchAll(/^\| `([^`]+)` \| [^|]+ \| `([^`]+)` \| `([^`]+)` \|$/gm)];
  t.equal(rows.length, 7);
  for (const [, source, match, miss] of rows)
    t.same([match, miss].map(compilePattern(source).matches), [true, false], source);
});
