// Commits and tags are written byte for byte, so that no git setting (clean-up, encoding, signing) can alter a payload.
import { DehubError } from '../../core/errors.js';
import { hasPayload } from '../../core/formats/payload/document.js';
import { readPayload } from '../../core/formats/payload/read.js';
import type { CommitPayload, Credential, Payload, TagPayload } from '../../core/formats/payload/types.js';
import { LIMITS } from '../../core/limits.js';
import { refuse } from '../../core/refusal.js';
import { APPROVALS_HEADER } from '../../core/rules/model/commit.js';
import { signatureHeaderFor } from '../../core/rules/model/git-signature.js';
import type { Commit } from '../../core/store/objects.js';
import type { Clone } from '../../view/git/clone.js';
import { inUtf8 } from '../../view/git/encoding.js';
import { identity } from '../git/identity.js';
import { readCleanUp } from './clean-up.js';
import { requireGitSigner, type Signatory } from './signatory.js';
import { writeApprovals, writeMessage } from './write-message.js';

interface CommitPeople {
  /** Keeps this commit's author and author date. */
  authorFrom?: Commit;
  /** Keeps this commit's committer and commit date. */
  committerFrom?: Commit;
}

export interface NewCommit extends CommitPeople {
  tree: string;
  parent: string | undefined;
  payload: CommitPayload;
  /** Adds a git signature, which version 2 asks of every commit on main. */
  gitSigner?: Signatory;
}

/** A commit of version 2 with an ordinary message. */
interface NewPlainCommit extends CommitPeople {
  tree: string;
  /** None for a root commit, two for a merge. */
  parents: readonly string[];
  /** The message, less its last line feed. */
  description: Buffer;
  approvals?: readonly Credential[];
  gitSigner: Signatory;
}

async function personLine(clone: Clone, role: 'author' | 'committer', from: Commit | undefined): Promise<Buffer> {
  const kept = from?.header
    .toString('latin1')
    .split('\n')
    .find((line) => line.startsWith(`${role} `));
  if (from && kept) return inUtf8(from, Buffer.from(`${kept}\n`, 'latin1'));
  return Buffer.concat([Buffer.from(`${role} `), await identity(clone, role)]);
}

const bytesOf = (...parts: (string | Buffer)[]): Buffer => Buffer.concat(parts.map((part) => Buffer.from(part)));

const headerLines = (name: string, value: string): string => `${name} ${value.replaceAll('\n', '\n ')}\n`;

export function storeObject(clone: Clone, type: string, input: Buffer): Promise<string> {
  return clone.git(['hash-object', '-w', '-t', type, '--stdin'], { input });
}

/** A head is indented only if this clone's git would take it for a comment, as it rebases through the editor. */
async function withOwnHead(clone: Clone, message: string): Promise<string> {
  if (/^\w/.test(message)) return message;
  const bare = Buffer.from(message.trimStart()).toString('latin1');
  const { comment } = await readCleanUp(clone, bare);
  return `${bare.startsWith(comment) ? ' ' : ''}${message.trimStart()}`;
}

async function payloadMessage(clone: Clone, payload: Payload): Promise<Buffer> {
  const message = Buffer.from(await withOwnHead(clone, writeMessage(payload)));
  // What is over the protocol's limits is refused here, not by the remote.
  readPayload(message);
  return message;
}

/** Refuses a text that cannot be the message of a plain commit or tag. */
export function requirePlainText(description: Buffer): void {
  if (description.includes(0))
    throw new DehubError('bad-argument', 'The description holds a zero byte, which git does not allow. Take it out.');
  if (description.length >= LIMITS.messageBytes)
    refuse('limit-exceeded', 'The message is larger than 1 MiB.', 'Shorten it, and put long text in a file.');
  if (!hasPayload(bytesOf(description, '\n'))) return;
  throw new DehubError(
    'bad-argument',
    'The description has a line "fingerprint: ...", so it would be read as a payload. Indent that line, or take it out.',
  );
}

function plainMessage(description: Buffer): Buffer {
  requirePlainText(description);
  return bytesOf(description, '\n');
}

async function storeCommit(
  clone: Clone,
  commit: Pick<NewPlainCommit, 'tree' | 'parents' | 'approvals'> & CommitPeople & { gitSigner?: Signatory },
  message: Buffer,
): Promise<string> {
  const { tree, parents, approvals = [], authorFrom, committerFrom, gitSigner } = commit;
  const people = await Promise.all([
    personLine(clone, 'author', authorFrom),
    personLine(clone, 'committer', committerFrom),
  ]);
  const header = bytesOf(
    `tree ${tree}\n`,
    ...parents.map((parent) => `parent ${parent}\n`),
    ...people,
    approvals.length > 0 ? headerLines(APPROVALS_HEADER, writeApprovals(approvals)) : '',
  );
  const unsigned = bytesOf(header, '\n', message);
  if (!gitSigner) return storeObject(clone, 'commit', unsigned);
  requireGitSigner(gitSigner);
  const signature = headerLines(signatureHeaderFor(tree), await gitSigner.signForGit(unsigned));
  return storeObject(clone, 'commit', bytesOf(header, signature, '\n', message));
}

/** Stores a commit with a payload and gives its id. No ref moves. */
export async function writeCommit(clone: Clone, { parent, payload, ...rest }: NewCommit): Promise<string> {
  return storeCommit(clone, { ...rest, parents: parent ? [parent] : [] }, await payloadMessage(clone, payload));
}

/** Stores a plain commit with a git signature and gives its id. No ref moves. */
export async function writePlainCommit(clone: Clone, commit: NewPlainCommit): Promise<string> {
  return storeCommit(clone, commit, plainMessage(commit.description));
}

async function unsignedTag(clone: Clone, name: string, commit: string, message: Buffer): Promise<Buffer> {
  const tagger = await identity(clone, 'committer');
  return bytesOf(`object ${commit}\ntype commit\ntag ${name}\ntagger `, tagger, '\n', message);
}

/** Stores an annotated tag with a payload and gives its id. No ref moves. */
export async function writeTag(clone: Clone, name: string, commit: string, payload: TagPayload): Promise<string> {
  return storeObject(clone, 'tag', await unsignedTag(clone, name, commit, await payloadMessage(clone, payload)));
}

/** Stores a tag as `git tag --sign` makes it, and gives its id. No ref moves. */
export async function writePlainTag(
  clone: Clone,
  { name, commit, description }: { name: string; commit: string; description: Buffer },
  gitSigner: Signatory,
): Promise<string> {
  requireGitSigner(gitSigner);
  const unsigned = await unsignedTag(clone, name, commit, plainMessage(description));
  return storeObject(clone, 'tag', bytesOf(unsigned, await gitSigner.signForGit(unsigned), '\n'));
}
