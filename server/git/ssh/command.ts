// What a client may ask for. No shell ever reads its words: they match one of these forms, or nothing happens.
import { withoutGitEnding } from '../../store/names.js';

export type LfsCommand = { kind: 'lfs'; name: string; operation: 'upload' | 'download' };

export type Command = { kind: 'greet' } | { kind: 'fetch' | 'push'; name: string } | LfsCommand;

const PATH = String.raw`(?:'([^']*)'|([^\s']+))`;
const GIT = new RegExp(`^git[- ](upload|receive)-pack ${PATH}$`);
/** Old versions of git-lfs add an object's id. */
const LFS = new RegExp(`^git-lfs-authenticate ${PATH} (upload|download)(?: [0-9a-f]{64})?$`);

/** ssh://HOST/NAME.git sends a slash first, and HOST:NAME.git does not. */
const nameIn = (path = ''): string => withoutGitEnding(path.replace(/^\/|\/$/g, ''));

export function parseCommand(line: string): Command | undefined {
  if (line === '') return { kind: 'greet' };
  const git = GIT.exec(line);
  if (git) return { kind: git[1] === 'upload' ? 'fetch' : 'push', name: nameIn(git[2] ?? git[3]) };
  const lfs = LFS.exec(line);
  if (!lfs) return undefined;
  return { kind: 'lfs', name: nameIn(lfs[1] ?? lfs[2]), operation: lfs[3] === 'upload' ? 'upload' : 'download' };
}
