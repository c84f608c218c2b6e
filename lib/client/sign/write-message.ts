// Messages that keep their meaning through `git rebase` and `git cherry-pick`, whose clean-up drops
// trailing spaces, repeated blank lines, and lines that start with "#".
import { isUtf8 } from 'node:buffer';
import type { Credential, Payload } from '../../core/formats/payload/types.js';
import { shorten } from '../../core/text.js';

// What YAML forbids, or what one of its versions takes for a line break. git takes a noncharacter for broken UTF-8,
// and encodes its bytes a second time.
const NEEDS_ESCAPE = /[\p{Cc}\u2028\u2029\ufeff\p{Noncharacter_Code_Point}]/u;
const PLAIN = /^(?!(?:null|true|false|yes|no|on|off|y|n)$)[a-z](?:[\w.,/+=-]|[ :](?=\w))*$/i;

function unicodeEscape(character: string): string {
  const digits = (character.codePointAt(0) ?? 0).toString(16);
  return digits.length > 4 ? `\\U${digits.padStart(8, '0')}` : `\\u${digits.padStart(4, '0')}`;
}

function doubleQuoted(text: string): string {
  return JSON.stringify(text).replace(new RegExp(NEEDS_ESCAPE, 'gu'), unicodeEscape);
}

function survivesAsBlock(text: string): boolean {
  return (
    text.includes('\n') && !NEEDS_ESCAPE.test(text.replace(/[\n\t]/g, '')) && !/^\s|[ \t](\n|$)|\n\n(\n|$)/.test(text)
  );
}

function scalar(value: string | Buffer, indent: string): string {
  if (typeof value !== 'string' && !isUtf8(value)) return `!!binary ${value.toString('base64')}`;
  const text = value.toString();
  if (text.length < 10_000 && PLAIN.test(text)) return text;
  if (!survivesAsBlock(text)) return doubleQuoted(text);
  const lines = text.replace(/\n$/, '').split('\n');
  return [text.endsWith('\n') ? '|' : '|-', ...lines.map((line) => line && `${indent}  ${line}`)].join('\n');
}

function fieldLines(fields: Record<string, string | Buffer | undefined>, indent = ''): string {
  return Object.entries(fields)
    .map(([name, value]) => (value === undefined ? '' : `${indent}${name}: ${scalar(value, indent)}\n`))
    .join('');
}

function credentialLines({ type, pubKeyId, body, account, pubKeyBody, scope }: Credential): string {
  const keyId = type === 'plugin_signature' ? undefined : pubKeyId;
  return `-${fieldLines({ type, pub_key_id: keyId, body, account, pub_key_body: pubKeyBody, ...scope }, '  ').slice(1)}`;
}

function ownLines(payload: Payload): string {
  switch (payload.type) {
    case 'change':
      return fieldLines({ description: payload.description });
    case 'comment':
      return fieldLines({ comment: payload.comment });
    case 'tag':
      return fieldLines({ branch: payload.branch, description: payload.description });
    case 'credential': {
      const commits = (payload.commits ?? []).map((id) => `- ${scalar(id, '')}\n`).join('');
      return `${commits && `commits:\n${commits}`}${fieldLines({ change_description: payload.changeDescription })}`;
    }
  }
}

/** The first line of a payload's message. */
export function headFor(payload: Payload): string {
  if (payload.type === 'credential') return `Credential of ${payload.fingerprint.toString('base64')}`;
  const text = (payload.type === 'comment' ? payload.comment : payload.description).toString().trimStart();
  const line =
    (/^(?:[^\p{Cc}\p{Noncharacter_Code_Point}]|\t){0,1000}/u.exec(text)?.[0] ?? '').trimEnd() || `(${payload.type})`;
  const head = payload.type === 'comment' ? shorten(line, 72) : line;
  return head.startsWith('#') ? ` ${head}` : head;
}

/** The value of a `dehub-approvals` header. */
export function writeApprovals(approvals: readonly Credential[]): string {
  return approvals.map(credentialLines).join('').slice(0, -1);
}

/** The whole message of a commit or a tag. Commit it verbatim. */
export function writeMessage(payload: Payload): string {
  const credentials = payload.credentials.map(credentialLines).join('');
  return [
    `${headFor(payload)}\n\n---\ntype: ${payload.type}\n`,
    ownLines(payload),
    // Never quoted, or version 2 would not see the payload.
    `fingerprint: ${payload.fingerprint.toString('base64')}\n`,
    credentials && `credentials:\n${credentials}`,
  ].join('');
}
