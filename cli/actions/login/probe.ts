// Asks a server whether it takes a password. git does the asking, so the user's proxy and certificates apply.
import { tryGit } from '../../../lib/core/store/process.js';

export type Probe = { outcome: 'accepted' } | { outcome: 'refused' | 'unknown'; reason: string };

export const GUEST = 'guest';

export async function probe(url: string, password: string): Promise<Probe> {
  // As a header, the password is sent even to a public repository, which would not ask for one. The second helper
  // keeps git from prompting, so that it goes on to show the server's answer.
  const settings = [
    'credential.helper=',
    'credential.helper=!f() { echo username=-; echo password=-; }; f',
    'http.followRedirects=false',
  ];
  // git drops a plain setting once it has met one for this address, as the user may have. So the first of these is
  // used, and the second only if `insteadOf` leads elsewhere.
  const headers = [`http.${url}`, 'http'].map((section) => `--config-env=${section}.extraHeader=DEHUB_PROBE_HEADER`);
  const args = [...settings.flatMap((setting) => ['-c', setting]), ...headers];
  const header = `Authorization: Basic ${Buffer.from(`-:${password}`).toString('base64')}`;
  const env = { ...process.env, LC_ALL: 'C', DEHUB_PROBE_HEADER: header };
  const { status, stderr } = await tryGit([...args, 'ls-remote', '--', url, 'refs/heads/main'], { env });
  if (status === 0) return { outcome: 'accepted' };
  const reason = /^remote: (?:dehub: )?(.*)/m.exec(stderr)?.[1] ?? stderr.replace(/^fatal: /, '');
  return { outcome: /Authentication failed|' not found|error: 403/.test(stderr) ? 'refused' : 'unknown', reason };
}
