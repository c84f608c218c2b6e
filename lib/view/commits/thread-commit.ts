// The commits of a thread, as far as reviewing needs them.
import { isUtf8 } from 'node:buffer';
import pMap from 'p-map';
import { FIRST_BYTE } from '../../core/formats/payload/fingerprint.js';
import type { CommitPayload, Credential } from '../../core/formats/payload/types.js';
import { type Statement, tryStatement } from '../../core/rules/model/commit.js';
import type { Repository } from '../../core/store/repository.js';
import { shorten } from '../../core/text.js';
import { claimedDate } from '../git/claimed.js';
import { inUtf8 } from '../git/encoding.js';
import { versionFor } from '../git/statement-at.js';

/** What a commit says of itself. Nothing here has been checked. */
export interface ThreadCommit {
  id: string;
  /** `plain` has no payload that can be read. */
  type: CommitPayload['type'] | 'plain';
  /** A plain commit of version 2 is a change that declares none. Its credentials are the approvals in its header. */
  fingerprint?: Buffer;
  isMerge?: boolean;
  credentials: Credential[];
  /** A change's description, or the one that a credential commit gives for the change that it approves. */
  description?: Buffer;
  /** The first line of a comment or of a change's description. */
  title?: string;
  date?: Date;
}

const READ_TOGETHER = 32;

export function firstLine(text: Buffer): string {
  return shorten(text.toString('utf8', 0, 2048).trimStart().split(/\r?\n/, 1)[0] ?? '', 200);
}

/** git may have written a plain commit in another encoding. That header never changes how a payload, or UTF-8, is read. */
export function readableText({
  object,
  payload,
  text,
}: Pick<Statement, 'object' | 'payload' | 'text'>): Buffer | undefined {
  return !text || payload || isUtf8(text) ? text : inUtf8(object, text);
}

function descriptionOf(payload: CommitPayload): Buffer | undefined {
  if (payload.type === 'change') return payload.description;
  // A tag's description is not the thread's.
  const approvesChange = payload.type === 'credential' && payload.fingerprint[0] === FIRST_BYTE.changeOrComment;
  return approvesChange && payload.changeDescription?.length ? payload.changeDescription : undefined;
}

async function readOne(repository: Repository, id: string): Promise<ThreadCommit> {
  const commit = await repository.commit(id);
  const statement = tryStatement(commit, await versionFor(repository, commit));
  const date = claimedDate(commit);
  if (!statement) return { id, type: 'plain', credentials: [], date };
  const { payload } = statement;
  const text = readableText(statement);
  if (!payload) {
    const [isMerge, credentials] = [commit.parents.length > 1, [...statement.credentials]];
    return { id, type: 'change', isMerge, credentials, description: text, title: text && firstLine(text), date };
  }
  const { type, fingerprint, credentials } = payload;
  return {
    id,
    type,
    fingerprint,
    credentials,
    description: descriptionOf(payload),
    title: text && firstLine(text),
    date,
  };
}

/** Reads commits in the order given. The bodies of comments are not kept, so a long discussion stays small. */
export function readThreadCommits(repository: Repository, ids: readonly string[]): Promise<ThreadCommit[]> {
  return pMap(ids, (id) => readOne(repository, id), { concurrency: READ_TOGETHER });
}
