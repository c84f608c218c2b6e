// Asks a remote which versions of the protocol it verifies, through git, so that it works over every transport.
// The question is the deletion of a ref that cannot exist. Every dehub refuses it; a newer one adds its versions.

import type { GitResult } from '../core/store/process.js';

export const PROBE_REF = 'refs/dehub/protocol-versions';
export const VERSIONS_LINE = 'dehub verifies protocol versions: 1 2';

/** `unguarded` is a host that no dehub stands in front of, and which so takes any version. */
type RemoteProtocol = { kind: 'current' | 'outdated' | 'unguarded' } | { kind: 'unknown'; reason: string };

/** Keep the user's settings from adding anything to a push. */
export const BARE_PUSH = ['push', '--no-follow-tags', '--no-signed', '--recurse-submodules=no'];

/** `git` runs with whatever login the remote needs. */
export async function probeProtocol(
  git: (args: string[]) => Promise<GitResult>,
  remote: string,
): Promise<RemoteProtocol> {
  const { status, stderr } = await git([...BARE_PUSH, '--no-verify', '--', remote, `:${PROBE_REF}`]);
  if (status === 0) return { kind: 'unguarded' };
  const versions = /^remote: dehub verifies protocol versions:([ \d]+)/m.exec(stderr)?.[1];
  if (versions?.split(' ').includes('2')) return { kind: 'current' };
  return /^remote: dehub refused.*\[ref-not-allowed\]/m.test(stderr)
    ? { kind: 'outdated' }
    : { kind: 'unknown', reason: stderr };
}

export const outdatedMessage = (remote: string): string =>
  `${remote} runs a dehub that does not understand version 2 of the protocol. Ask whoever runs it to upgrade dehub, and for a stand-alone hook to run \`dehub hook install\` again.`;
