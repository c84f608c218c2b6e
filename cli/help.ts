// The order of `dehub --help`: by task, with the everyday commands first.

const GROUPS: Record<string, string> = {
  'Every day:': 'pull propose inbox threads comment approve land issue log browse web',
  'Start or join a project:': 'create clone setup demo adopt upgrade init',
  'People and rules:': 'account protect check explain',
  'Verify:': 'verify fetch trust',
  'Sign by hand, and version 1:': 'sign commit tag combine',
  'Run a server:': 'serve repo token login mirror hook',
  'Mail and static hosts:': 'am export',
};

/** For whatever is not named above, so that a new command is never hidden. */
export const OTHER_COMMANDS = 'Other commands:';

const headings = new Map(
  Object.entries(GROUPS).flatMap(([heading, names]) => names.split(' ').map((name) => [name, heading] as const)),
);

export const helpGroupOf = (name: string): string => headings.get(name) ?? OTHER_COMMANDS;

export const inHelpOrder = (names: readonly string[]): string[] => [
  ...[...headings.keys()].filter((name) => names.includes(name)),
  ...names.filter((name) => !headings.has(name)),
];

/** The end of a command's help. */
export const examples = (...lines: string[]): string =>
  `\nExample${lines.length > 1 ? 's' : ''}:\n  ${lines.join('\n  ')}`;
