import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { quoted } from '../../lib/core/text.js';
import { Problem } from '../problem.js';
import { createFile, ifPresent, jsonText, namesIn, randomId, readJson, replaceFile, sync } from './files.js';
import type { DataFolder } from './folder.js';

/** Each includes the ones before it. */
export const ACCESS_LEVELS = ['read', 'write', 'admin'] as const;
export type AccessLevel = (typeof ACCESS_LEVELS)[number];

export interface Token {
  id: string;
  label: string;
  access: AccessLevel;
  /** The id of the one repository that it is for, or null for all. */
  repositoryId: string | null;
  createdAt: string;
  expiresAt: string | null;
}

// The secret is 256 random bits, so a slow hash would add nothing.
type StoredToken = Token & { sha256: string };

const ID = /^[0-9a-f]{16}$/;
const SECRET = /^dehub_([0-9a-f]{16})_[0-9a-f]{64}$/;

const digest = (secret: string): Buffer => createHash('sha256').update(secret).digest();

export const idInToken = (secret: string): string | undefined => SECRET.exec(secret)?.[1];

export const sameSecret = (given: string, known: string): boolean => timingSafeEqual(digest(given), digest(known));

export const isExpired = ({ expiresAt }: Token): boolean => expiresAt !== null && !(Date.parse(expiresAt) > Date.now());

/** One file for each token, read at every use, so that a revoked token is dead on every server at once. */
export class Tokens {
  readonly #folder: string;

  constructor(data: DataFolder) {
    this.#folder = data.tokens;
  }

  #fileOf(id: string): string {
    return join(this.#folder, `${id}.json`);
  }

  async create(wanted: Omit<Token, 'id' | 'createdAt'>): Promise<{ token: Token; secret: string }> {
    const token = { id: randomId(), ...wanted, createdAt: new Date().toISOString() };
    const secret = `dehub_${token.id}_${randomBytes(32).toString('hex')}`;
    await replaceFile(this.#fileOf(token.id), jsonText({ ...token, sha256: digest(secret).toString('hex') }));
    return { token, secret };
  }

  /** The live token that this password is. */
  async check(password: string): Promise<Token | undefined> {
    const id = idInToken(password);
    const stored = id === undefined ? undefined : await readJson<StoredToken>(this.#fileOf(id));
    if (!stored) return undefined;
    const { sha256, ...token } = stored;
    return timingSafeEqual(digest(password), Buffer.from(sha256, 'hex')) && !isExpired(token) ? token : undefined;
  }

  /** The token with this id, unless it has expired or was revoked. */
  async live(id: string): Promise<Token | undefined> {
    const token = ID.test(id) ? await readJson<Token>(this.#fileOf(id)) : undefined;
    return token && !isExpired(token) ? token : undefined;
  }

  /** Oldest first. */
  async list(): Promise<Token[]> {
    const tokens: Token[] = [];
    for (const file of await namesIn(this.#folder)) {
      const stored = file.endsWith('.json') ? await readJson<StoredToken>(join(this.#folder, file)) : undefined;
      if (!stored) continue;
      const { sha256: _, ...token } = stored;
      tokens.push(token);
    }
    return tokens.sort((left, right) => left.createdAt.localeCompare(right.createdAt));
  }

  async revoke(id: string): Promise<void> {
    if (!ID.test(id) || !(await ifPresent(unlink(this.#fileOf(id)).then(() => true)))) {
      throw new Problem('not-found', `No token has the id ${quoted(id.slice(0, 22))}. See \`dehub token list\`.`);
    }
    await sync(this.#folder);
  }
}

export interface AdminToken {
  secret: string;
  /** Where it is stored, unless it came from the environment. */
  file?: string;
}

export async function loadAdminToken(data: DataFolder, given: string | undefined): Promise<AdminToken> {
  if (given !== undefined) return { secret: given };
  const file = join(data.root, 'admin-token');
  const stored = await ifPresent(readFile(file, 'utf8'));
  if (stored === undefined) await createFile(file, `dehub_admin_${randomBytes(24).toString('hex')}\n`);
  const secret = (stored ?? (await readFile(file, 'utf8'))).trim();
  if (secret === '') throw new Error(`${file} is empty. Delete it, and the next start makes a new admin token.`);
  return { secret, file };
}

/** True once for each stored admin token: at the first start that gets as far as showing it. */
export async function claimShowing({ file, secret }: AdminToken): Promise<boolean> {
  if (file === undefined) return false;
  // Named after the token, so that a new token is shown again, and of two servers only one can make it.
  const mark = `${file}.shown-${digest(secret).toString('hex').slice(0, 8)}`;
  return !existsSync(mark) && createFile(mark, '');
}
