// Prints docs/commands.md from the commands' own help. `npm run docs` writes it, and a test keeps it in step.
import { commandNames } from '#dist/cli/command-names.js';
import { buildProgram } from '#dist/cli/program.js';

/** Flags that mean the same in many commands are explained once, at the top. */
const SHARED = [
  '--as',
  '--sign-with',
  '--anon-pgp-key',
  '--anon-ssh-key',
  '--file',
  '--offline',
  '--gateway',
  '--data',
  '--server',
];

const withChildren = (command) => [command, ...command.commands.flatMap(withChildren)];
const { commands } = await buildProgram(commandNames(), '');
const everyOption = commands.flatMap(withChildren).flatMap(({ options }) => options);
const usesOf = (option) => everyOption.filter(({ description }) => description === option.description).length;
const commonest = (options) => options.toSorted((one, other) => usesOf(other) - usesOf(one))[0];
const shared = SHARED.map((name) => commonest(everyOption.filter(({ long }) => long === name)));
const isShared = (option) =>
  /^print (\w+ )*JSON$/.test(option.description) ||
  shared.some(({ flags, description }) => flags === option.flags && description === option.description);

function helpOf(command) {
  const common = command.options.filter(isShared).map((option) => option.hideHelp().long);
  let text = '';
  const writeOut = (part) => {
    text += part;
  };
  command.configureOutput({ writeOut, getOutHelpWidth: () => 120, getOutHasColors: () => false }).outputHelp();
  return text
    .replace(/^ +(-h, --help|help \[command\]) .*\n/gm, '')
    .replace(/^Options:\n(\n|$(?![\s\S]))/m, '')
    .replace(/^(?=Examples?:)/m, common.length > 0 ? `Shared flags: ${common.join(' ')}\n\n` : '')
    .trim();
}

const summaryOf = (command) => command.summary() || command.description().split('\n')[0];
const rows = commands.map((command, at) => {
  const task = command.helpGroup() === commands[at - 1]?.helpGroup() ? '' : command.helpGroup().slice(0, -1);
  return `| ${task} | [\`${command.name()}\`](#${command.name()}) | ${summaryOf(command)} |`;
});
const sections = commands.map(
  (command) => `## ${command.name()}\n\n\`\`\`text\n${withChildren(command).map(helpOf).join('\n\n')}\n\`\`\``,
);

console.log(`# Commands

This is what \`dehub COMMAND --help\` prints, with the flags that many commands share explained once, below the list.
[Error codes](errors.md) has the exit statuses.

| task | command | does |
| --- | --- | --- |
${rows.join('\n')}

| shared flag | meaning |
| --- | --- |
${shared.map(({ flags, description }) => `| \`${flags}\` | ${description} |`).join('\n')}
| \`--json\` | print the result as JSON |

${sections.join('\n\n')}`);
