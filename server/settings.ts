import { resolve } from 'node:path';
import { messageOf } from '../lib/core/refusal.js';
import { quoted } from '../lib/core/text.js';
import { bytes, networks, oneOf, onOrOff, sshAddress, text, webAddress, whole } from './setting-values.js';

/** Every setting: its variable, its reader and its default. A test keeps docs/hosting.md in step with this table. */
export const SETTINGS = {
  data: { name: 'DEHUB_DATA', read: (path: string) => resolve(path), fallback: './dehub-data' },
  host: { name: 'DEHUB_HOST', read: text, fallback: '127.0.0.1' },
  port: { name: 'DEHUB_PORT', read: whole(0, 65535), fallback: '8080' },
  url: { name: 'DEHUB_URL', read: webAddress },
  sshPort: { name: 'DEHUB_SSH_PORT', read: whole(0, 65535) },
  sshUrl: { name: 'DEHUB_SSH_URL', read: sshAddress },
  sshd: { name: 'DEHUB_SSHD', read: (path: string) => resolve(path) },
  sshSocket: { name: 'DEHUB_SSH_SOCKET', read: (path: string) => resolve(path) },
  sshHostKey: { name: 'DEHUB_SSH_HOST_KEY', read: text, fallback: '/etc/ssh/ssh_host_ed25519_key.pub' },
  adminToken: { name: 'DEHUB_ADMIN_TOKEN', read: text },
  defaultVisibility: { name: 'DEHUB_DEFAULT_VISIBILITY', read: oneOf('private', 'public'), fallback: 'private' },
  trustNetwork: { name: 'DEHUB_TRUST_NETWORK', read: onOrOff, fallback: 'false' },
  trustProxy: { name: 'DEHUB_TRUST_PROXY', read: networks },
  tlsCert: { name: 'DEHUB_TLS_CERT', read: text },
  tlsKey: { name: 'DEHUB_TLS_KEY', read: text },
  logLevel: { name: 'DEHUB_LOG_LEVEL', read: oneOf('debug', 'info', 'warn', 'error'), fallback: 'info' },
  publicMetrics: { name: 'DEHUB_PUBLIC_METRICS', read: onOrOff, fallback: 'false' },
  maxPushSize: { name: 'DEHUB_MAX_PUSH_SIZE', read: bytes, fallback: '2GiB' },
  maxGuestPushSize: { name: 'DEHUB_MAX_GUEST_PUSH_SIZE', read: bytes, fallback: '10MiB' },
  maxPushRefs: { name: 'DEHUB_MAX_PUSH_REFS', read: whole(1), fallback: '10000' },
  maxLfsObjectSize: { name: 'DEHUB_MAX_LFS_OBJECT_SIZE', read: bytes, fallback: '5GiB' },
  maxLfsRepositorySize: { name: 'DEHUB_MAX_LFS_REPOSITORY_SIZE', read: bytes, fallback: '50GiB' },
  maxGitProcesses: { name: 'DEHUB_MAX_GIT_PROCESSES', read: whole(1), fallback: '64' },
  maxVerifiers: { name: 'DEHUB_MAX_VERIFIERS', read: whole(1, 256), fallback: '4' },
  maxVerifierMemory: { name: 'DEHUB_MAX_VERIFIER_MEMORY', read: bytes, fallback: '1GiB' },
  verifySeconds: { name: 'DEHUB_VERIFY_SECONDS', read: whole(1), fallback: '600' },
  idleSeconds: { name: 'DEHUB_IDLE_SECONDS', read: whole(1), fallback: '120' },
  uploadSeconds: { name: 'DEHUB_UPLOAD_SECONDS', read: whole(1), fallback: '7200' },
  queueSeconds: { name: 'DEHUB_QUEUE_SECONDS', read: whole(0), fallback: '60' },
  stopSeconds: { name: 'DEHUB_STOP_SECONDS', read: whole(0), fallback: '60' },
  failedLoginsPerMinute: { name: 'DEHUB_FAILED_LOGINS_PER_MINUTE', read: whole(1), fallback: '60' },
  guestPushesPerMinute: { name: 'DEHUB_GUEST_PUSHES_PER_MINUTE', read: whole(0), fallback: '60' },
  repackLooseObjects: { name: 'DEHUB_REPACK_LOOSE_OBJECTS', read: whole(0), fallback: '1000' },
  pruneSeconds: { name: 'DEHUB_PRUNE_SECONDS', read: whole(0, 1_000_000_000), fallback: '604800' },
} satisfies Record<string, { name: string; read: (value: string) => unknown; fallback?: string }>;

type Table = typeof SETTINGS;

export type Settings = {
  readonly [Key in keyof Table]:
    | ReturnType<Table[Key]['read']>
    | (Table[Key] extends { fallback: string } ? never : undefined);
};

/** One setting: a flag wins over its variable, and an empty variable counts as unset. */
export function readSetting<Key extends keyof Table>(key: Key, env: NodeJS.ProcessEnv, flag?: string): Settings[Key] {
  const setting: { name: string; read: (value: string) => unknown; fallback?: string } = SETTINGS[key];
  const value = flag ?? (env[setting.name]?.trim() || setting.fallback);
  try {
    if (value === '') throw new Error('given a value');
    return (value === undefined ? undefined : setting.read(value)) as Settings[Key];
  } catch (error) {
    const source = flag === undefined ? setting.name : `--${key.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
    // A mistaken address may hold a password.
    throw new Error(`${source} must be ${messageOf(error)}${/url$/i.test(key) ? '' : `, not ${quoted(value ?? '')}`}.`);
  }
}

export function readSettings(env: NodeJS.ProcessEnv, flags: Partial<Record<keyof Table, string>> = {}): Settings {
  const keys = Object.keys(SETTINGS) as (keyof Table)[];
  const settings = Object.fromEntries(keys.map((key) => [key, readSetting(key, env, flags[key])])) as Settings;
  if ((settings.tlsCert === undefined) !== (settings.tlsKey === undefined)) {
    throw new Error('TLS needs both DEHUB_TLS_CERT and DEHUB_TLS_KEY. Set both, or neither.');
  }
  if (settings.adminToken === 'guest') {
    throw new Error('DEHUB_ADMIN_TOKEN cannot be "guest", which is the password of guests. Choose a long random one.');
  }
  return settings;
}
