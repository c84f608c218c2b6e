// Finds a commit's whole message, and its diff, in a mail that `git format-patch` wrote.

import { readPayload } from '../../../core/formats/payload/read.js';
import { headOf } from '../../../core/store/objects.js';
import { writeMessage } from '../../sign/write-message.js';
import type { Mail } from './mailbox.js';

interface Patch {
  message: Buffer;
  /** Empty for a comment or a credential. */
  diff: Buffer;
}

const SUBJECT_PREFIX = /^(?:\[[^\]]*\] *)*?\[(?=[^\]]*\b(?:PATCH|RFC)\b)[^\]]*\] ?/;

// None of these can be a line of a payload, whose texts are indented or quoted.
const END_OF_MESSAGE = /\n(?:---|-- ?|diff --git [^\n]*|base-commit: [0-9a-f]+|Notes(?: \([^\n]*\))?:)\n/;

export function isCoverLetter({ subject }: Mail): boolean {
  return /[ []0+\/\d+\] ?$/.test(SUBJECT_PREFIX.exec(subject)?.[0] ?? '');
}

/** Mail folds and trims a subject. If it is the head that we write for this payload, that gives its exact spaces. */
function headFrom(subject: string, rest: Buffer): string {
  const squeezed = (text: string): string => text.replace(/\s+/g, '');
  const plain = subject.replace(SUBJECT_PREFIX, '');
  try {
    const ours = headOf(Buffer.from(writeMessage(readPayload(Buffer.concat([Buffer.from('head'), rest])))));
    const before = squeezed(subject).slice(0, -squeezed(ours).length);
    return squeezed(subject).endsWith(squeezed(ours)) && /^(\[[^\]]*\])*$/.test(before) ? ours : plain;
  } catch {
    // The verifier will say what is wrong with the payload.
    return plain;
  }
}

export function patchOf({ subject, body }: Mail): Patch {
  // The payload's own "---" comes first, with no line feed before it. A diffstat comes there if there is no body.
  const text = body.replace(/^\n+/, '');
  const end = /^(?:---\n \S|diff --git |-- \n)/.test(text) ? 0 : (END_OF_MESSAGE.exec(text)?.index ?? text.length);
  const payload = text.slice(0, end).replace(/(?<!\n)\n+$/, '');
  const rest = Buffer.from(payload ? `\n\n${payload}\n` : '\n', 'latin1');
  const diffStart = `\n${text.slice(end)}`.indexOf('\ndiff --git ');
  return {
    message: Buffer.concat([Buffer.from(headFrom(subject, rest)), rest]),
    diff: Buffer.from(diffStart === -1 ? '' : text.slice(end + diffStart), 'latin1'),
  };
}
