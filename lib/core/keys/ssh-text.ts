// A text of SSH public keys, one to a line.
import { messageOf } from '../refusal.js';
import { quoted } from '../text.js';
import { parseSshKey, type SshKey, sshKeyLine } from './ssh-key.js';
import { CREDENTIAL_NAMESPACE, checkSshSignature } from './ssh-signature.js';
import type { KeyText, PublicKey } from './types.js';
import { badKey, badSignature } from './types.js';

const KEY_LINE = /^((?:ssh|ecdsa|sk)-\S+)\s+([A-Za-z0-9+/]+={0,2})(?:\s+(.*))?$/s;

function sshPublicKey(key: SshKey, comment?: string): PublicKey {
  return {
    kind: 'ssh',
    id: key.id,
    fingerprint: key.id,
    parts: [key.material.object],
    algorithm: `${key.material.algorithm}${key.application ? ' (hardware)' : ''}`,
    labels: comment ? [comment] : [],
    sshLine: sshKeyLine(key.blob),
    answersTo: (pubKeyId) => pubKeyId === key.id,
    async verify(data, signature, pubKeyId, namespace = CREDENTIAL_NAMESPACE) {
      try {
        if (pubKeyId !== key.id) throw badSignature(`it names the key ${quoted(pubKeyId)}, and not ${key.id}`);
        await checkSshSignature(key, data, signature, namespace);
        return { valid: true };
      } catch (error) {
        return { valid: false, reason: messageOf(error) };
      }
    },
  };
}

function readLine(line: string): PublicKey {
  const [, type, base64, comment] = KEY_LINE.exec(line) ?? [];
  // Options such as from= or cert-authority restrict a key in ways that a verdict cannot honour.
  if (!base64) throw badKey('it must start with the type and the key, as in "ssh-ed25519 AAAA…", with no options');
  const key = parseSshKey(Buffer.from(base64, 'base64'));
  if (key.type !== type) throw badKey(`the key is of type ${key.type}, which is not what the line says`);
  return sshPublicKey(key, comment);
}

function otherFormat(text: string): string | undefined {
  if (text.includes('BEGIN PGP ')) return 'This is a PGP key, where an SSH key is expected.';
  if (!text.includes('BEGIN SSH2 PUBLIC KEY')) return undefined;
  return 'This key is in the format of PuTTY and RFC 4716. Convert it with `ssh-keygen -i -f FILE`.';
}

export function readSshText(text: string): KeyText {
  const keys = new Map<string, PublicKey>();
  const problems: string[] = [];
  for (const [index, untrimmed] of text.split(/\r\n|\r|\n/).entries()) {
    const line = untrimmed.trim();
    if (line === '' || line.startsWith('#')) continue;
    try {
      const key = readLine(line);
      if (!keys.has(key.id)) keys.set(key.id, key);
    } catch (error) {
      problems.push(`Line ${index + 1} is not a usable SSH key: ${messageOf(error)}.`);
    }
  }
  const mistake = keys.size === 0 ? otherFormat(text) : undefined;
  return { keys: [...keys.values()], problems: mistake ? [mistake] : problems };
}
