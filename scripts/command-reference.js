// Prints docs/commands.md from the commands' own help. `npm run docs` writes it, and a test keeps it in step.
import { commandNames } from '#dist/cli/command-names.js';
import { buildProgram } from '#dist/cli/program.js';

function helpOf(command) {
  let text = '';
  const writeOut = (part) => {
    text += part;
  };
  command.configureOutput({ writeOut, getOutHelpWidth: () => 120, getOutHasColors: () => false }).outputHelp();
  return text
    .replace(/^ +(-h, --help|help \[command\]) .*\n/gm, '')
    .replace(/^Options:\n(\n|$(?![\s\S]))/m, '')
    .trim();
}

const withChildren = (command) => [command, ...command.commands.flatMap(withChildren)];
const { commands } = await buildProgram(commandNames(), '');
const summaryOf = (command) => command.summary() || command.description().split('\n')[0];
const rows = commands.map((command, at) => {
  const task = command.helpGroup() === commands[at - 1]?.helpGroup() ? '' : command.helpGroup().slice(0, -1);
  return `| ${task} | [\`${command.name()}\`](#${command.name()}) | ${summaryOf(command)} |`;
});
const sections = commands.map(
  (command) => `## ${command.name()}\n\n\`\`\`text\n${withChildren(command).map(helpOf).join('\n\n')}\n\`\`\``,
);

console.log(`# Commands

This is what \`dehub COMMAND --help\` prints. [Error codes](errors.md) has the exit statuses.

| task | command | does |
| --- | --- | --- |
${rows.join('\n')}

${sections.join('\n\n')}`);
