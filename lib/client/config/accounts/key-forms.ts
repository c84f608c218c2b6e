// The keys in whatever someone has handed over. They are converted here, once: the protocol reads only the plain forms.

import { stripVTControlCharacters } from 'node:util';
import { asciiOf, pgpBlocks } from '../../../core/keys/pgp-packets.js';
import { readKeys, sshTextOf } from '../../../core/keys/read-keys.js';
import type { KeyKind } from '../../../core/keys/types.js';
import { type KeyFile, splitKeys } from '../edit/key-texts.js';
import { sshLinesIn } from './ssh-forms.js';

export interface FoundKeys {
  files: KeyFile[];
  /** A sentence for each key that was passed over. */
  problems: string[];
}

const MOST_PROBLEMS = 10;

/** Forms that are not read, each with the way to one that is. */
const OTHER_FORMS: [mark: RegExp, advice: string][] = [
  [
    /KBXf/,
    'This is a gpg keybox. Take one key out: `gpg --no-default-keyring --keyring ./FILE --armor --export ADDRESS > key.asc`.',
  ],
  [
    /BEGIN CERTIFICATE-/,
    'This is an X.509 certificate, and dehub takes only SSH and PGP signatures. If SSH uses its key too: `openssl x509 -pubkey -noout -in FILE > key.pem`.',
  ],
  [
    /^\W*(\d+ )?(SHA256|MD5):|^\W*(pub +\w+|([0-9A-F]{4} *){10}$)/im,
    'This is a fingerprint, not the key. Ask for the .pub file, or for the output of `gpg --armor --export`.',
  ],
  [/^\W*age1\w+/m, 'This is an age key, which cannot sign. Ask for an SSH or PGP key.'],
  [
    /BEGIN PGP (SIGNATURE|MESSAGE)-/,
    'This is a PGP signature or message, not a key. Ask for the output of `gpg --armor --export`.',
  ],
  [
    /"(raw_)?key" *:/,
    'This JSON is malformed, or not a plain list of keys. Save the answer of the API unchanged, or use --github USER.',
  ],
  [/^\s*$/, 'It is empty.'],
  [/^\W*(<!doctype|<html)/i, 'This is a web page. Give the address of the raw key, or save the key to a file.'],
];

/** GitHub's and GitLab's APIs give a key, or a list of them, in these fields. */
function keysInJson(text: string): string | undefined {
  try {
    const keys = [JSON.parse(text)]
      .flat()
      .map((entry) => (typeof entry === 'string' ? entry : !entry.revoked && (entry.raw_key ?? entry.key)));
    return keys.filter((key) => typeof key === 'string').join('\n');
  } catch {
    return undefined;
  }
}

/** Undoes what mail, chat, word processors and shells do to a text. */
function unwrapped(text: string): string {
  return text
    .replace(/\\r|[\u200b\u00ad\ufeff]/g, '')
    .replaceAll('\\n', '\n')
    .replaceAll('\u00a0', ' ')
    .replace(/^[ \t>]*(- )?/gm, '')
    .replace(/^(["'`\u201c])(.*)["'`\u201d][ \t]*$/gm, '$2')
    .replace(/^(-----BEGIN PGP PUBLIC KEY BLOCK-----) (.*)(?=-----END)/gm, (_, begin: string, rest: string) =>
      // In armor that lost its line breaks, the key starts with its packet's header: no header line has such a word.
      [begin, ...rest.slice(rest.search(/\b[mx][A-Za-z0-9+/]{59}/)).split(' '), ''].join('\n'),
    );
}

async function keysOfKind(kind: KeyKind, bytes: Buffer): Promise<FoundKeys> {
  return { files: await splitKeys(kind, bytes), problems: (await readKeys(kind, bytes)).problems };
}

async function keysInText(text: string, pgpBytes: Buffer = Buffer.from(text)): Promise<FoundKeys> {
  const isPgp = pgpBlocks(pgpBytes).length > 0;
  const pgp = isPgp ? await keysOfKind('pgp', pgpBytes) : { files: [], problems: [] };
  const { lines, problems } = sshLinesIn(text);
  if (pgp.files.length > 0) {
    const beside = lines.length > 0 ? ['An SSH key stands beside the PGP key. Give it in a file of its own.'] : [];
    return { files: pgp.files, problems: [...pgp.problems, ...beside] };
  }
  const found: FoundKeys = { files: [], problems: [...pgp.problems, ...problems] };
  for (const line of lines) {
    const ssh = await keysOfKind('ssh', Buffer.from(line));
    found.files.push(...ssh.files.filter(({ key }) => !found.files.some((other) => other.key.id === key.id)));
    found.problems.push(
      ...ssh.problems.map((problem) =>
        problem.replace('Line 1 is not a usable SSH key', `A key of the type ${line.split(' ')[0]} is not usable`),
      ),
    );
  }
  return found;
}

/** Quoted text is read only if nothing else holds a key: in a reply, the quoted key is somebody else's. */
export async function keysHandedOver(bytes: Buffer): Promise<FoundKeys> {
  const saved = stripVTControlCharacters(sshTextOf(bytes)).replace(/\r\n?/g, '\n');
  const json = keysInJson(saved);
  const text = json ?? saved;
  const ownLines = text.replace(/^[ \t]*>.*/gm, '');
  const readings = [
    () => keysInText(ownLines, json === undefined && !/^[ \t]*>.*-----BEGIN/m.test(text) ? bytes : undefined),
    () => keysInText(unwrapped(ownLines)),
  ];
  const holdsKey = /AAAA|-----BEGIN PGP PUBLIC/.test(ownLines);
  let problems: string[] = [];
  for (const read of holdsKey ? readings : [...readings, () => keysInText(unwrapped(text))]) {
    const found = await read();
    if (found.files.length > 0) return { ...found, problems: found.problems.slice(0, MOST_PROBLEMS) };
    // A key that was read and refused, such as a revoked one, must not come back through a looser reading.
    if (found.problems.some((problem) => /is unusable|marks its key/.test(problem))) return found;
    const specific = found.problems.filter((problem) => !problem.startsWith('No PGP'));
    if (specific.length > 0) problems = specific;
  }
  const other = OTHER_FORMS.find(([mark]) => mark.test(asciiOf(bytes)))?.[1];
  const none = 'An SSH key looks like "ssh-ed25519 AAAA…", and a PGP key is what `gpg --armor --export` prints.';
  return { files: [], problems: problems.length > 0 ? problems.slice(0, MOST_PROBLEMS) : [other ?? none] };
}
