import { readFile, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DehubError } from '../../core/errors.js';
import { sshFields } from '../../core/keys/ssh-key.js';
import { CREDENTIAL_NAMESPACE } from '../../core/keys/ssh-signature.js';
import type { PublicKey } from '../../core/keys/types.js';
import { shellWord } from '../../core/text.js';
import { withScratch } from '../../scratch.js';
import { lastWords, runTool, withTerminal } from './run-tool.js';
import type { SigningKey, SigningSettings } from './types.js';

export interface SshIdentity {
  publicKey: PublicKey;
  /** The public key as a line of a .pub file. */
  line: string;
  /** An agent may hold the key only together with this certificate. */
  certificate?: string;
  /** What to give ssh-keygen. A key that only the agent holds has none. */
  file?: string;
}

function failureMessage({ publicKey, file }: SshIdentity, stderr: string, attended: boolean): string {
  const name = file ?? publicKey.id;
  if (!/passphrase/i.test(stderr)) {
    return `ssh-keygen did not sign with ${name} (${lastWords(stderr)}). Check that the secret key is there and yours alone, or that \`ssh-add -l\` lists it.`;
  }
  if (attended)
    return `The passphrase for ${name} was wrong or not given, so nothing was signed. Run the command again.`;
  return `${name} needs a passphrase, and there is no terminal to ask on. Run this on a terminal, or first \`ssh-add ${shellWord(name)}\`.`;
}

/** The data goes through a file, as git's does: ssh-keygen may read a passphrase from its standard input. */
function runSshKeygen(
  settings: SigningSettings,
  identity: SshIdentity,
  data: Uint8Array,
  namespace: string,
): Promise<Buffer> {
  return withScratch(join(tmpdir(), 'dehub-sign-'), async (folder) => {
    const dataFile = join(folder, 'data');
    const keyFile = identity.file ?? join(folder, 'key.pub');
    await writeFile(dataFile, data);
    if (!identity.file) await writeFile(keyFile, `${identity.certificate ?? identity.line}\n`, { mode: 0o600 });
    await withTerminal(settings.env, async (terminal) => {
      // A hardware key asks to be touched, which the user has to see.
      const options = { cwd: settings.cwd, env: settings.env, terminal, speaks: identity.line.startsWith('sk-') };
      const { ok, stderr } = await runTool(
        settings.sshProgram,
        ['-Y', 'sign', '-n', namespace, '-f', keyFile, dataFile],
        options,
      );
      if (!ok) throw new DehubError('signing-failed', failureMessage(identity, stderr, terminal !== undefined));
    });
    const armored = await readFile(`${dataFile}.sig`, 'latin1').catch(() => '');
    return Buffer.from(armored.replace(/-----[A-Z ]+-----/g, ''), 'base64');
  });
}

/** A signature names the certificate that it was made with, and accounts list plain keys. That field is not signed. */
function withPlainKey(signature: Buffer, { line, certificate }: SshIdentity): Buffer {
  if (certificate === undefined) return signature;
  const fieldOf = (key: string): Buffer => sshFields(Buffer.from(key.split(' ')[1] ?? '', 'base64'));
  const named = fieldOf(certificate);
  const at = signature.indexOf(named);
  if (at === -1) return signature;
  return Buffer.concat([signature.subarray(0, at), fieldOf(line), signature.subarray(at + named.length)]);
}

export function sshSigningKey(settings: SigningSettings, identity: SshIdentity, preferred: boolean): SigningKey {
  const { publicKey, line, file } = identity;
  return {
    kind: 'ssh',
    id: publicKey.id,
    label: ['SSH', publicKey.algorithm, publicKey.id, ...publicKey.labels, `(${file ?? 'in ssh-agent'})`].join(' '),
    selector: file ?? `key::${identity.certificate ?? line}`,
    preferred,
    expired: false,
    publicKey,
    exportPublicKey: async () => `${line}\n`,
    async sign(data, namespace = CREDENTIAL_NAMESPACE) {
      const body = withPlainKey(await runSshKeygen(settings, identity, data, namespace), identity);
      const check = await publicKey.verify(data, body, publicKey.id, namespace);
      if (check.valid) return { kind: 'ssh', pubKeyId: publicKey.id, body };
      throw new DehubError(
        'signing-failed',
        `ssh-keygen made a signature that would be refused: ${check.reason}. Check git's gpg.ssh.program.`,
      );
    },
  };
}
