import t from 'tap';
import { git, must, scratch } from '#support/run.js';

const cwd = scratch('completion');
git(cwd, 'init', '--quiet', '--initial-branch=main');
git(cwd, 'commit', '--quiet', '--allow-empty', '-m', 'First');
for (const name of ['fix-typo', 'fix$(date)']) git(cwd, 'branch', name);

const script = must('dehub', ['completion', 'bash']);
// biome-ignore lint/suspicious/noTemplateCurlyInString: it is shell
const ask = 'COMP_WORDS=(dehub "$@"); COMP_CWORD=$#; _dehub; echo "${COMPREPLY[*]}"';
const complete = (...words) => must('bash', ['-c', `${script}\n${ask}`, 'bash', ...words], { cwd });

t.test('bash completes commands, subcommands, flags and harmless branch names', async (t) => {
  t.equal(complete('ver'), 'verify');
  t.equal(complete('token', 're'), 'revoke');
  t.equal(complete('verify', '--json', '--a'), '--all');
  t.equal(complete('verify', 'fix'), 'fix-typo');
  t.equal(complete('completion', ''), 'bash zsh');
});
