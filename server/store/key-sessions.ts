// What `dehub browse` leaves in the data folder, where all servers see it: a signed request becomes one link, and a
// link becomes one session. A file is named by the hash of its secret, so a copy of the folder signs nobody in.
import { randomBytes } from 'node:crypto';
import { mkdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { sha256Of } from '../../lib/core/bytes.js';
import { MAX_BROWSE_SECONDS, nowInSeconds } from '../../lib/net/login/statement.js';
import { createFile, ifPresent, jsonText, namesIn, readJson, sync } from './files.js';
import type { DataFolder } from './folder.js';

interface KeySession {
  /** As it was signed. Its signature says which key this is. */
  request: string;
  account: string;
  /** The repository that it was asked for. */
  repository: string;
}

type Stored = Partial<KeySession> & { version: number; expires: number };

export const SESSION_SECONDS = 7 * 24 * 3600;
const LINK_SECONDS = 60;
const VERSION = 1;

/** How long each kind of file counts. */
const SECONDS = { request: MAX_BROWSE_SECONDS, link: LINK_SECONDS, spent: LINK_SECONDS, session: SESSION_SECONDS };
type Kind = keyof typeof SECONDS;

/** A file stays this much longer than it counts, so that a server with a slow clock does not take anything twice. */
const SWEEP_SECONDS = 3600;

export class KeySessions {
  readonly #folder: string;
  #sweptAt = 0;

  constructor(data: DataFolder) {
    this.#folder = join(data.root, 'sign-ins');
  }

  /** The code of a new link, unless this signed text has had one. */
  async makeLink(signed: Buffer, session: KeySession): Promise<string | undefined> {
    await mkdir(this.#folder, { recursive: true, mode: 0o700 });
    await this.#sweep();
    return (await this.#create('request', signed)) ? this.#issue('link', session) : undefined;
  }

  /** Changes nothing. */
  readLink(code: string): Promise<KeySession | undefined> {
    return this.#read('link', code);
  }

  /** Of all who try, on any server, one gets the secret of a new session. */
  async spendLink(code: string): Promise<{ secret: string; repository: string } | undefined> {
    const session = await this.#read('link', code);
    if (!session || !(await this.#create('spent', code))) return undefined;
    await rm(this.#fileOf('link', code), { force: true });
    return { secret: await this.#issue('session', session), repository: session.repository };
  }

  find(secret: string): Promise<KeySession | undefined> {
    return this.#read('session', secret);
  }

  async end(secret: string): Promise<void> {
    await rm(this.#fileOf('session', secret), { force: true });
    await ifPresent(sync(this.#folder));
  }

  #fileOf(kind: Kind, secret: string | Buffer): string {
    return join(this.#folder, `${kind}-${sha256Of(secret)}.json`);
  }

  #create(kind: Kind, secret: string | Buffer, session?: KeySession): Promise<boolean> {
    const stored: Stored = { ...session, version: VERSION, expires: nowInSeconds() + SECONDS[kind] };
    return createFile(this.#fileOf(kind, secret), jsonText(stored));
  }

  async #issue(kind: Kind, session: KeySession): Promise<string> {
    const secret = randomBytes(24).toString('base64url');
    await this.#create(kind, secret, session);
    return secret;
  }

  async #read(kind: Kind, secret: string): Promise<KeySession | undefined> {
    const stored = await readJson<Stored & KeySession>(this.#fileOf(kind, secret));
    return stored?.version === VERSION && stored.expires > nowInSeconds() ? stored : undefined;
  }

  async #sweep(): Promise<void> {
    const now = nowInSeconds();
    if (now - this.#sweptAt < SWEEP_SECONDS) return;
    this.#sweptAt = now;
    for (const name of await namesIn(this.#folder)) {
      const file = join(this.#folder, name);
      const counts = SECONDS[name.split('-')[0] as Kind] ?? SESSION_SECONDS;
      const status = await ifPresent(stat(file));
      if (status && status.mtimeMs / 1000 + counts + SWEEP_SECONDS < now) await rm(file, { force: true });
    }
  }
}
