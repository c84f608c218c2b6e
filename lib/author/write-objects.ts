// Commits and tags are written byte for byte, so that no git setting (clean-up, encoding, signing) can alter a payload.
import { DehubError } from '../errors.js';
import type { Clone } from '../git/clone.js';
import type { Commit } from '../git/objects.js';
import { readPayload } from '../payload/read.js';
import type { CommitPayload, Payload, TagPayload } from '../payload/types.js';
import { writeMessage } from '../payload/write.js';

export interface NewCommit {
  tree: string;
  parent: string | undefined;
  payload: CommitPayload;
  /** Keeps this commit's author and author date. */
  authorFrom?: Commit;
  /** Keeps this commit's committer and commit date. */
  committerFrom?: Commit;
}

/** The user's name, address and the time, as git would record them. Call it before asking for a signature. */
export async function identity(clone: Clone, role: 'author' | 'committer'): Promise<Buffer> {
  const { status, stdout, stderr } = await clone.tryGit(['var', `GIT_${role.toUpperCase()}_IDENT`]);
  if (status === 0) return stdout;
  const reason = stderr.split('\n').pop()?.replace('fatal: ', '');
  throw new DehubError(
    'not-set-up',
    `git cannot say who you are (${reason}).\nRun \`git config --global user.name NAME\` and \`git config --global user.email ADDRESS\`.`,
  );
}

async function personLine(clone: Clone, role: 'author' | 'committer', from: Commit | undefined): Promise<Buffer> {
  const kept = from?.header
    .toString('latin1')
    .split('\n')
    .find((line) => line.startsWith(`${role} `));
  if (kept) return Buffer.from(`${kept}\n`, 'latin1');
  return Buffer.concat([Buffer.from(`${role} `), await identity(clone, role)]);
}

function store(clone: Clone, type: string, header: (string | Buffer)[], payload: Payload): Promise<string> {
  const message = Buffer.from(writeMessage(payload));
  // What is over the protocol's limits is refused here, not by the remote.
  readPayload(message);
  const input = Buffer.concat([...header, '\n', message].map((part) => Buffer.from(part)));
  return clone.git(['hash-object', '-w', '-t', type, '--stdin'], { input });
}

/** Stores a commit and gives its id. No ref moves. */
export async function writeCommit(clone: Clone, commit: NewCommit): Promise<string> {
  const { tree, parent, payload, authorFrom, committerFrom } = commit;
  const people = await Promise.all([
    personLine(clone, 'author', authorFrom),
    personLine(clone, 'committer', committerFrom),
  ]);
  return store(clone, 'commit', [`tree ${tree}\n`, parent ? `parent ${parent}\n` : '', ...people], payload);
}

/** Stores an annotated tag and gives its id. No ref moves. */
export async function writeTag(clone: Clone, name: string, commit: string, payload: TagPayload): Promise<string> {
  const tagger = await identity(clone, 'committer');
  return store(clone, 'tag', [`object ${commit}\ntype commit\ntag ${name}\ntagger `, tagger], payload);
}

export interface Move {
  /** Undefined for a ref that must not exist yet. */
  from: string | undefined;
  to: string;
  /** For the reflog. */
  reason: string;
}

/** Moves a ref (or `HEAD`) only if it still holds `from`. */
export async function moveRef(clone: Clone, ref: string, { from, to, reason }: Move): Promise<void> {
  const { status, stderr } = await clone.tryGit(['update-ref', '-m', `dehub ${reason}`, ref, to, from ?? '']);
  if (status === 0) return;
  const cause = stderr.replace(/^fatal: /, '').split('\n')[0];
  throw new DehubError(
    'git-failed',
    `${ref} was left as it is: ${cause}\nWhen nothing else is changing it, run the command again.`,
  );
}
