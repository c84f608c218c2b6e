import { EventEmitter, setMaxListeners } from 'node:events';
import type { Logger } from 'pino';
import type { Admission, RefUpdate } from '../lib/core/rules/admission/push.js';
import type { Pointer } from '../lib/net/lfs-pointer.js';
import type { Caller } from './caller.js';
import { Problem } from './problem.js';
import { RateLimit } from './rate.js';
import type { Settings } from './settings.js';
import { Slots } from './slots.js';
import { type DataFolder, openDataFolder } from './store/folder.js';
import { writeHook } from './store/hook.js';
import { Presence } from './store/presence.js';
import { type HostedRepository, Repositories } from './store/repositories.js';
import { type AdminToken, loadAdminToken, Tokens } from './store/tokens.js';
import { WorkerPool } from './workers/pool.js';
import type { VerifierTasks } from './workers/verifier.js';

/** A push that has been answered, one way or the other. */
export interface PushEvent {
  name: string;
  /** Undefined if a first push was refused. */
  repository: HostedRepository | undefined;
  caller: Caller;
  address: string;
  updates: readonly RefUpdate[];
  admission: Admission;
  seconds: number;
}

/** An upload of one LFS object that has ended, one way or the other. */
interface LfsUploadEvent extends Pick<PushEvent, 'name' | 'caller' | 'address'>, Pointer {
  refusal?: string;
}

interface HostingEvents {
  lfsUpload: [LfsUploadEvent];
  lfsDownload: [];
  push: [PushEvent];
  failedLogin: [address: string];
  webhook: [result: 'delivered' | 'failed'];
  /** A signal ended git while it was writing, so it may have left locks behind. */
  gitKilled: [HostedRepository];
}

/** How git reaches the server over SSH. */
export interface SshAddress {
  /** Such as ssh://git@example.org:2222, with no slash at its end. */
  url: string;
  /** The host key's fingerprint, as ssh shows it. */
  hostKey: string;
}

/** All that a route needs of the running server. */
export interface Hosting {
  readonly settings: Settings;
  /** DEHUB_URL, or else the address that the server listens on. Never from a request. It has no slash at its end. */
  publicUrl: string;
  /** The path of `publicUrl`: empty, or such as "/git". Routes are matched without it, and links need it. */
  readonly basePath: string;
  /** Undefined while SSH is off. */
  ssh?: SshAddress;
  readonly log: Logger;
  readonly data: DataFolder;
  readonly repositories: Repositories;
  readonly tokens: Tokens;
  readonly adminToken: AdminToken;
  readonly hooksFolder: string;
  readonly presence: Presence;
  /** What must be done before a push is answered. None of it may throw. */
  readonly beforeAnswer: ((push: PushEvent) => Promise<void>)[];
  readonly verifiers: WorkerPool<VerifierTasks>;
  /** Whatever starts git for a request does so inside `gitSlots.run`. */
  readonly gitSlots: Slots;
  readonly failedLogins: RateLimit;
  readonly guestPushes: RateLimit;
  readonly events: EventEmitter<HostingEvents>;
  /** Aborted when the server is stopping and can wait no longer. */
  readonly abandoned: AbortSignal;
}

export function listeningUrl({ host, tlsCert }: Settings, port: number): string {
  const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  const address = `${tlsCert ? 'https' : 'http'}://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`;
  return URL.canParse(address) ? new URL(address).origin : address;
}

export async function openHosting(settings: Settings, log: Logger, abandoned: AbortSignal): Promise<Hosting> {
  const data = await openDataFolder(settings.data);
  const busy = (): Problem =>
    new Problem('busy', 'The server is running as many git processes as it may. Try again soon.');
  setMaxListeners(0, abandoned);
  return {
    settings,
    publicUrl: settings.url ?? listeningUrl(settings, settings.port),
    basePath: settings.url ? new URL(settings.url).pathname.replace(/\/$/, '') : '',
    log,
    data,
    repositories: new Repositories(data),
    tokens: new Tokens(data),
    hooksFolder: await writeHook(data),
    adminToken: await loadAdminToken(data, settings.adminToken),
    presence: new Presence(data),
    verifiers: new WorkerPool(new URL('./workers/verifier.js', import.meta.url), settings, log),
    gitSlots: new Slots(settings.maxGitProcesses, settings.queueSeconds, busy),
    failedLogins: new RateLimit(settings.failedLoginsPerMinute),
    guestPushes: new RateLimit(settings.guestPushesPerMinute),
    events: new EventEmitter(),
    beforeAnswer: [],
    abandoned,
  };
}
