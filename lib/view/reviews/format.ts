// What an entry of a review means beyond its text (docs/review-format.md). This is a stored format.

import { commentFingerprint } from '../../core/formats/payload/fingerprint.js';
import { isObjectId } from '../../core/store/ids.js';
import { BRANCHES, isWellFormedRef, REVIEWS } from '../../core/store/refs.js';

const KINDS = ['opening', 'version', 'comment', 'closed', 'reopened', 'landed', 'move'] as const;

export interface Trailers {
  kind: (typeof KINDS)[number];
  review: number;
  /** The id of the review's opening, on every entry but that one. */
  opening?: string;
  /** As `toISOString` writes it. */
  date: string;
  /** An opening's: the code's branch or the release's tag, and the branch that it is for. */
  branch?: string;
  tag?: string;
  onto?: string;
  /** What a release tags, the code that a comment is about, or the commit that landed. */
  commit?: string;
  path?: string;
  line?: number;
  replyTo?: string;
  requestsChanges?: true;
  withdrawsRequest?: true;
  draft?: true;
}

export interface Note extends Trailers {
  text: Buffer;
}

interface Field {
  name: string;
  /** Undefined for a value that is malformed. */
  read(value: string): string | number | true | undefined;
  write?(value: string): string;
}

const when =
  (isFit: (value: string) => boolean): Field['read'] =>
  (value) =>
    isFit(value) ? value : undefined;

/** One way to write each number, and none that JavaScript would round. */
export const numberIn = (text: string): number | undefined => (/^[1-9]\d{0,8}$/.test(text) ? Number(text) : undefined);

function jsonString(value: string): string | undefined {
  try {
    return value.startsWith('"') ? JSON.parse(value) : undefined;
  } catch {
    return undefined;
  }
}

const refName = when((value) => isWellFormedRef(BRANCHES + value));
const entryName = when((value) => /^[0-9a-f]{64}$/.test(value));
const flag = (name: string): Field => ({ name, read: (value) => value === 'yes' || undefined, write: () => 'yes' });

const FIELDS: Record<keyof Trailers, Field> = {
  kind: { name: 'Dehub-Entry', read: (value) => KINDS.find((kind) => kind === value) },
  review: { name: 'Dehub-Review', read: numberIn },
  opening: { name: 'Dehub-Opening', read: entryName },
  date: { name: 'Dehub-Date', read: when((value) => value.length === 24 && new Date(value).toJSON() === value) },
  branch: { name: 'Dehub-Branch', read: refName },
  tag: { name: 'Dehub-Tag', read: refName },
  onto: { name: 'Dehub-Onto', read: refName },
  commit: { name: 'Dehub-Commit', read: when(isObjectId) },
  path: { name: 'Dehub-Path', read: jsonString, write: JSON.stringify },
  line: { name: 'Dehub-Line', read: numberIn },
  replyTo: { name: 'Dehub-Reply-To', read: entryName },
  requestsChanges: flag('Dehub-Requests-Changes'),
  withdrawsRequest: flag('Dehub-Withdraws-Request'),
  draft: flag('Dehub-Draft'),
};
const KEYS = Object.keys(FIELDS) as (keyof Trailers)[];

/** The trailers are a paragraph of their own, after all that the user wrote, so none of that is read as one. */
export function writeNote(note: Note): Buffer {
  const lines = KEYS.filter((key) => note[key] !== undefined).map((key) => {
    const { name, write = String } = FIELDS[key];
    return `${name}: ${write(`${note[key]}`)}`;
  });
  return Buffer.concat([note.text, Buffer.from(`\n\n${lines.join('\n')}`)]);
}

/** Undefined unless the last paragraph is well-formed trailers. Those that a later dehub may add are passed over. */
export function readNote(signed: Buffer): Note | undefined {
  const gap = signed.lastIndexOf('\n\n');
  if (gap === -1) return undefined;
  const found: Partial<Record<keyof Trailers, unknown>> = {};
  for (const line of signed.toString('utf8', gap + 2).split('\n')) {
    const [, name, value = ''] = /^(Dehub-[A-Za-z-]+): (.+)$/s.exec(line) ?? [];
    if (name === undefined) return undefined;
    const key = KEYS.find((one) => FIELDS[one].name === name);
    if (key === undefined) continue;
    if (key in found) return undefined;
    found[key] = FIELDS[key].read(value);
    if (found[key] === undefined) return undefined;
  }
  return found.kind && found.review && found.date
    ? { ...(found as Trailers), text: signed.subarray(0, gap) }
    : undefined;
}

/** For a comment that is no entry of a review. A last line feed keeps its own words from being read as trailers. */
export const withoutTrailers = (text: Buffer): Buffer =>
  readNote(text) ? Buffer.concat([text, Buffer.from('\n')]) : text;

/** It comes from the signed text, so it stays the same wherever the entry's commit is put. */
export const entryId = (signed: Buffer): string => commentFingerprint(signed).toString('hex', 1);

export const reviewBranch = (number: number): string => `${REVIEWS}${number}`;

export const numberOfBranch = (name: string): number | undefined =>
  name.startsWith(REVIEWS) ? numberIn(name.slice(REVIEWS.length)) : undefined;

/** What is approved and lands: a version's text, and a last line that names the review. It joins git's own trailers. */
export function descriptionFor(text: Buffer, number: number): Buffer {
  const gap = text.lastIndexOf('\n\n');
  const lastLines = text.toString('latin1', gap + 2).split('\n');
  const hasTrailers = gap !== -1 && lastLines.every((line) => /^[A-Za-z-]+: \S/.test(line));
  return Buffer.concat([text, Buffer.from(`${hasTrailers ? '' : '\n'}\nReview: #${number}`)]);
}

/** The review that a description claims to come from. */
export function numberInDescription(description: Buffer): number | undefined {
  return numberIn(/\nReview: #(\d+)$/.exec(description.subarray(-32).toString('latin1'))?.[1] ?? '');
}
