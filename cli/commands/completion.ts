import { Argument, type Command } from 'commander';
import { VERSION } from '../../lib/core/version.js';
import { commandNames } from '../command-names.js';
import { buildProgram } from '../program.js';

const TAKE_A_BRANCH = ['approve', 'combine', 'land', 'log', 'verify', 'reviews show', 'threads show'];

/** One `case` arm for each command, such as `'dehub token create'`, with its subcommands and flags. */
function arms(command: Command, path: string): string[] {
  const help = command.createHelp();
  const children = command.commands.filter((child) => help.visibleCommands(command).includes(child));
  const flags = help.visibleOptions(command).flatMap(({ long }) => long ?? []);
  const words = [
    ...children.map((child) => child.name()),
    ...command.registeredArguments.flatMap(({ argChoices }) => argChoices ?? []),
  ];
  return [
    `    '${path}') _dehub_words='${words.join(' ')}' _dehub_flags='${flags.join(' ')}' ;;`,
    ...children.flatMap((child) => arms(child, `${path} ${child.name()}`)),
  ];
}

// A remote chooses branch names, so only those that mean nothing to a shell are offered.
const shared = (program: Command): string => `_dehub_look_up() {
  case "$1" in
${arms(program, 'dehub').join('\n')}
    *) return 1 ;;
  esac
}

# Prints what may follow these words. The last of them is being typed.
_dehub_candidates() {
  local _dehub_words _dehub_flags known=dehub
  _dehub_look_up dehub
  while [ $# -gt 1 ]; do
    if _dehub_look_up "$known $1"; then known="$known $1"; fi
    shift
  done
  case "$1:$known" in
    -*) echo "$_dehub_flags" | tr ' ' '\\n' ;;
    ${TAKE_A_BRANCH.map((name) => `*:'dehub ${name}'`).join('|')})
      git for-each-ref --format='%(refname:short)' refs/heads refs/remotes 2>/dev/null | grep -E '^[A-Za-z0-9_./-]+$' ;;
    *) echo "$_dehub_words" | tr ' ' '\\n' ;;
  esac
}
`;

const ENDINGS = {
  bash: `_dehub() {
  local candidate typed=\${COMP_WORDS[COMP_CWORD]}
  COMPREPLY=()
  while IFS= read -r candidate; do
    if [[ -n $candidate && $candidate == "$typed"* ]]; then COMPREPLY+=("$candidate"); fi
  done < <(_dehub_candidates "\${COMP_WORDS[@]:1:COMP_CWORD}")
}
complete -o default -F _dehub dehub`,
  zsh: `_dehub() {
  local -a candidates
  candidates=(\${(f)"$(_dehub_candidates "\${(@)words[2,CURRENT]}")"})
  compadd -a candidates || _files
}
(( $+functions[compdef] )) || { autoload -Uz compinit && compinit -i; }
compdef _dehub dehub`,
};

export function define(command: Command): void {
  command
    .description('print a script that completes commands, flags and branches')
    .addArgument(new Argument('<shell>').choices(Object.keys(ENDINGS)))
    .addHelpText(
      'after',
      `
Examples:
  source <(dehub completion bash)    # in ~/.bashrc
  source <(dehub completion zsh)     # in ~/.zshrc, after compinit`,
    )
    .action(async (shell: keyof typeof ENDINGS) => {
      console.log(`${shared(await buildProgram(commandNames(), VERSION))}\n${ENDINGS[shell]}`);
    });
}
