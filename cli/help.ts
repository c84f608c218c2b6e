// What `dehub --help` lists, by task.

/** What a newcomer needs comes before each bar, and `dehub --help` lists only that. `dehub help all` adds the rest. */
const GROUPS: Record<string, string> = {
  'Start or join a project:': 'create clone setup | demo adopt upgrade',
  'Every day:': 'pull propose reviews comment approve land issue inbox web | browse',
  'People and rules:': 'account protect | check explain',
  'Verify:': 'verify log audit | fetch trust',
  'Run a server:': 'serve | repo token login mirror hook',
  'Sign by hand, and version 1:': '| sign commit tag init combine threads',
  'Mail and static hosts:': '| am export',
};

/** For whatever is not named above, so that a new command is never hidden. */
export const OTHER_COMMANDS = 'Other commands:';

const namesIn = (names: string): string[] => names.match(/\w+/g) ?? [];

const headings = new Map(
  Object.entries(GROUPS).flatMap(([heading, names]) => namesIn(names).map((name) => [name, heading] as const)),
);

export const FIRST_COMMANDS = Object.values(GROUPS).flatMap((names) => namesIn(names.split('|')[0] ?? ''));

export const helpGroupOf = (name: string): string => headings.get(name) ?? OTHER_COMMANDS;

export const inHelpOrder = (names: readonly string[]): string[] => [
  ...[...headings.keys()].filter((name) => names.includes(name)),
  ...names.filter((name) => !headings.has(name)),
];

/** The end of a command's help. */
export const examples = (...lines: string[]): string =>
  `\nExample${lines.length > 1 ? 's' : ''}:\n  ${lines.join('\n  ')}`;
