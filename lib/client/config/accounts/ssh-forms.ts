// SSH keys as people hand them over, turned into the plain lines that the protocol reads from a key file.
import { createPublicKey } from 'node:crypto';
import { ByteReader } from '../../../core/keys/byte-reader.js';
import { sshFields, sshKeyLine } from '../../../core/keys/ssh-key.js';
import { badKey } from '../../../core/keys/types.js';
import { messageOf } from '../../../core/refusal.js';
import { quoted } from '../../../core/text.js';
import { certifiedKey } from '../../keys/ssh-certificate.js';

interface SshLines {
  lines: string[];
  /** A sentence for each key that was seen and not taken. */
  problems: string[];
}

const BLOCK = /-{4}[- ]BEGIN (SSH2 PUBLIC KEY|(?:RSA )?PUBLIC KEY)[- ]-{4}([\s\S]*?)-{4}[- ]END \1[- ]-{4}/g;
const KEY = /(?<=^|\s)(?:key::)?((?:ssh|ecdsa|sk)-\S+)\s+(AAAA[A-Za-z0-9+/]*={0,2})(?=\s|$)(.*)/;
const BASE64_START = /^([A-Za-z0-9+/]*={0,2})(?=\s|$)(.*)/;
const MOST_WRAPPED_LINES = 100;

/** These limit a session or a kind of signature, and say nothing of whose key it is or how long it holds. */
const HARMLESS_OPTION = /^(no-[\w-]+|[\w-]+-forwarding|pty|user-rc|restrict|(namespaces|valid-after|environment)=.*)$/i;
const OPTION = /^(no-[\w-]+|[\w-]+-forwarding|pty|user-rc|restrict|cert-authority|verify-required|[\w-]+=.*)$/i;
const EXTRACT = "grep -oE '(ssh|ecdsa|sk)-[^ ]+ AAAA[^ ]+'";

/** As SSH spells a positive integer. */
function integer(base64url = ''): Buffer {
  const bytes = Buffer.from(base64url, 'base64url');
  return (bytes[0] ?? 0) < 0x80 ? bytes : Buffer.concat([Buffer.of(0), bytes]);
}

function blobOfPem(der: Buffer, type: 'spki' | 'pkcs1'): Buffer {
  const {
    kty,
    crv = '',
    n,
    e,
    x = '',
    y = '',
  } = createPublicKey({ key: der, format: 'der', type }).export({ format: 'jwk' });
  const point = [x, y].map((part) => Buffer.from(part, 'base64url'));
  if (kty === 'RSA') return sshFields('ssh-rsa', integer(e), integer(n));
  if (crv === 'Ed25519') return sshFields('ssh-ed25519', Buffer.concat(point));
  if (!crv.startsWith('P-')) throw badKey(`SSH has no ${crv} keys`);
  const curve = `nistp${crv.slice(2)}`;
  return sshFields(`ecdsa-sha2-${curve}`, curve, Buffer.concat([Buffer.of(4), ...point]));
}

/** RFC 4716, which PuTTY saves, or PEM. */
function lineOfBlock(name: string, content: string): string {
  const lines = content.replaceAll('\\\n', '').split('\n');
  const bytes = Buffer.from(lines.filter((line) => !line.includes(':')).join(''), 'base64');
  if (!name.startsWith('SSH2')) return sshKeyLine(blobOfPem(bytes, name.startsWith('RSA') ? 'pkcs1' : 'spki'));
  const comment = lines.map((line) => /^Comment: *"?(.*?)"?$/i.exec(line)?.[1] ?? '').join('');
  return `${sshKeyLine(bytes)} ${comment}`;
}

/** A plain key is a few whole fields, so a line that was wrapped shows by where its last one ends. */
function isWhole(type: string, base64: string): boolean {
  const reader = new ByteReader(Buffer.from(base64, 'base64'));
  try {
    if (type.includes('-cert-')) return certifiedKey(Buffer.from(base64, 'base64')) !== undefined;
    const fields = (type.includes('ed25519') ? 2 : 3) + (type.startsWith('sk-') ? 1 : 0);
    for (let field = 0; field < fields; field++) reader.field();
    return true;
  } catch {
    return false;
  }
}

/** The key that starts on line `at`, with the lines that it was wrapped onto, and what stands before it. */
function keyAt(lines: readonly string[], at: number): { before: string; line: string } | undefined {
  const first = lines[at] ?? '';
  const isBare = /^AAAA[A-Za-z0-9+/]{60,}={0,2}$/.test(first) && lines.length === 1;
  if (isBare) return { before: '', line: sshKeyLine(Buffer.from(first, 'base64')) };
  const joined = /(^|\s)(ssh|ecdsa|sk)-\S+$/.test(first) ? `${first} ${lines[at + 1]}` : first;
  const match = KEY.exec(joined);
  if (!match || match.index >= first.length) return undefined;
  let [, type = '', base64 = '', rest = ''] = match;
  const following = lines.slice(at + (joined === first ? 1 : 2), at + MOST_WRAPPED_LINES);
  while (!isWhole(type, base64)) {
    const [, more, after = ''] = BASE64_START.exec(rest.trim() || (following.shift() ?? '')) ?? [];
    if (!more) break;
    [base64, rest] = [base64 + more, after];
  }
  const before = joined.slice(0, match.index).trim();
  if (!isWhole(type, base64)) throw badKey('its key is cut short. Ask for the .pub file itself');
  if (!type.includes('-cert-')) return { before, line: `${type} ${base64}${rest}` };
  const { blob, isOfHost } = certifiedKey(Buffer.from(base64, 'base64'));
  if (isOfHost) throw badKey("it is a host's certificate, and no person's");
  return { before, line: `${sshKeyLine(blob)}${rest} (from a certificate, whose limits do not apply)` };
}

/** Whom an allowed_signers line names. Throws if what stands before a key makes it unclear that the key is meant. */
function principalsIn(before: string): string | undefined {
  const words = before.match(/(?:"[^"]*"|[^\s"])+/g) ?? [];
  const lists = words.map((word) => word.match(/(?:"[^"]*"|[^,"])+/g) ?? []);
  const principals = lists[0]?.some((item) => OPTION.test(item)) ? undefined : lists.shift();
  const items = [...(principals ?? []), ...lists.flat()];
  if (items.includes('@revoked')) throw badKey('it marks its key as revoked');
  if (items.some((item) => /^@?cert-authority$/i.test(item)))
    throw badKey("it names a certificate authority. Give each person's own key or certificate");
  const anyway = `To take the key all the same: \`${EXTRACT} FILE > key.pub\``;
  if (principals && lists.length === 0 && !before.includes('@'))
    throw badKey(
      `no mail address stands before its key, as in allowed_signers, so it may be a server's line of known_hosts. ${anyway}`,
    );
  const limit = lists.flat().find((option) => !HARMLESS_OPTION.test(option));
  if (limit === undefined) return principals?.join(',').replaceAll('"', '');
  if (!OPTION.test(limit)) throw badKey(`other text stands before its key. ${anyway}`);
  const name = quoted(limit.replace(/=.*/, ''));
  throw badKey(`dehub cannot honour the option ${name} of authorized_keys or allowed_signers. ${anyway}`);
}

export function sshLinesIn(text: string): SshLines {
  const found: SshLines = { lines: [], problems: [] };
  const attempt = (subject: string, read: () => void): void => {
    try {
      read();
    } catch (error) {
      found.problems.push(`${subject} was not taken: ${messageOf(error)}.`);
    }
  };
  const lines = text.split('\n').map((line) => (/^\s*#/.test(line) ? '' : line.trim()));
  while (lines.at(-1) === '') lines.pop();
  for (const [, name = '', content = ''] of lines.join('\n').matchAll(BLOCK))
    attempt(`A key in ${name.startsWith('SSH2') ? 'RFC 4716' : 'PEM'} form`, () =>
      found.lines.push(lineOfBlock(name, content)),
    );
  const named = new Map<string, string>();
  for (const at of lines.keys())
    attempt(`Line ${at + 1}`, () => {
      const key = keyAt(lines, at);
      if (!key) return;
      const principals = principalsIn(key.before);
      if (principals === undefined) found.lines.push(key.line);
      else named.set(`${key.line} ${principals}`, principals);
    });
  if (named.size === 0) return found;
  if (found.lines.length > 0) {
    found.problems.push(
      'Lines of allowed_signers beside other keys were not taken: they may be those of other people.',
    );
    return found;
  }
  const people = new Set(named.values());
  if (people.size === 1) return { ...found, lines: [...named.keys()] };
  const names = [...people].slice(0, 5).map(quoted).join(', ');
  const problem = `This is an allowed_signers file of several people (${names}). Give one person's lines: \`grep -F ADDRESS FILE > key.txt\`.`;
  return { lines: [], problems: [problem] };
}
