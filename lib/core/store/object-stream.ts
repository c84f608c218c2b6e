import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { DehubError } from '../errors.js';
import { cannotStartGit, failureOf } from './process.js';

export interface GitObject {
  type: string;
  size: number;
  /** Shorter than `size` if the object is larger than the reader allowed. */
  content: Buffer;
}

/** Undefined stands for an object that the repository lacks. */
type Answers = (GitObject | undefined)[];

interface Request {
  ids: readonly string[];
  maxBytes: number;
  /** What may still be held, of all its objects together. */
  budget: number;
  answers: Answers;
  resolve(answers: Answers): void;
  reject(error: Error): void;
  next?: Request;
}

interface Body {
  type: string;
  size: number;
  /** Counts the line feed that follows the content. */
  unread: number;
  unkept: number;
  parts: Buffer[];
}

const LINE_FEED = 10;
const NOTHING = Buffer.alloc(0);

/** Questions to one `git cat-file --batch-command --buffer`. Any number may be open; answers come in order. */
export class ObjectStream {
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #closed: Promise<void>;
  #first: Request | undefined;
  #last: Request | undefined;
  #unsent = '';
  #header = '';
  #body: Body | undefined;
  #failure: Error | undefined;

  constructor(child: ChildProcessWithoutNullStreams) {
    this.#child = child;
    let complaints = '';
    child.stdin.on('error', () => {});
    child.stdout.on('data', (chunk: Buffer) => this.#receive(chunk));
    child.stderr.on('data', (chunk: Buffer) => {
      complaints = (complaints + chunk.toString()).slice(-1000);
    });
    this.#closed = new Promise((resolve) => {
      child.on('error', (error) => resolve(this.#fail(cannotStartGit(error))));
      child.on('close', () => resolve(this.#fail(stopped(complaints.trim()))));
    });
  }

  get failed(): boolean {
    return this.#failure !== undefined;
  }

  /** Bytes beyond `maxBytes` of one object, or `budget` in all, are never held. The ids must be hexadecimal. */
  read(ids: readonly string[], maxBytes: number, budget: number): Promise<Answers> {
    return new Promise((resolve, reject) => {
      if (this.#failure) throw this.#failure;
      if (ids.length === 0) return resolve([]);
      const request: Request = { ids, maxBytes, budget, answers: [], resolve, reject, next: undefined };
      if (this.#first && this.#last) this.#last.next = request;
      else this.#first = request;
      this.#last = request;
      // Questions asked in one turn of the event loop travel in one write, and git buffers their answers.
      if (this.#unsent === '') process.nextTick(() => this.#send());
      const verb = maxBytes === 0 ? 'info ' : 'contents ';
      this.#unsent += `${verb}${ids.join(`\n${verb}`)}\n`;
    });
  }

  close(): Promise<void> {
    this.#fail(new DehubError('bad-argument', 'The repository was closed.'));
    this.#child.kill();
    return this.#closed;
  }

  #send(): void {
    if (!this.#failure) this.#child.stdin.write(`${this.#unsent}flush\n`, 'latin1');
    this.#unsent = '';
  }

  #receive(chunk: Buffer): void {
    let at = 0;
    while (at < chunk.length && this.#first) {
      at = this.#body ? this.#receiveBody(chunk, at, this.#body) : this.#receiveHeader(chunk, at, this.#first);
    }
  }

  #receiveHeader(chunk: Buffer, at: number, request: Request): number {
    const end = chunk.indexOf(LINE_FEED, at);
    const header = this.#header + chunk.toString('latin1', at, end === -1 ? chunk.length : end);
    this.#header = end === -1 ? header : '';
    if (end === -1) return chunk.length;
    const id = request.ids[request.answers.length] as string;
    const sizeAt = header.indexOf(' ', id.length + 1) + 1;
    const [type, size] = [
      header.slice(id.length + 1, sizeAt - 1),
      sizeAt === 0 ? Number.NaN : Number(header.slice(sizeAt)),
    ];
    const kept = Math.min(size, request.maxBytes, request.budget);
    // In a SHA-256 repository git would take 40 digits for an abbreviation, or for a ref's name.
    if (header[id.length] !== ' ' || header.slice(0, id.length) !== id) {
      this.#fail(new DehubError('git-failed', `git answered "${header}" when asked for ${id}.`));
    } else if (Number.isNaN(size)) this.#answer(undefined);
    else if (request.maxBytes === 0) this.#answer({ type, size, content: NOTHING });
    else {
      request.budget -= kept;
      if (end + size + 2 > chunk.length) this.#body = { type, size, unread: size + 1, unkept: kept, parts: [] };
      else {
        this.#answer({ type, size, content: kept === 0 ? NOTHING : chunk.subarray(end + 1, end + 1 + kept) });
        return end + size + 2;
      }
    }
    return end + 1;
  }

  #receiveBody(chunk: Buffer, at: number, body: Body): number {
    const length = Math.min(body.unread, chunk.length - at);
    const kept = Math.min(body.unkept, length);
    if (kept > 0) body.parts.push(chunk.subarray(at, at + kept));
    body.unkept -= kept;
    body.unread -= length;
    if (body.unread === 0) {
      this.#body = undefined;
      const content = body.parts.length > 1 ? Buffer.concat(body.parts) : (body.parts[0] ?? NOTHING);
      this.#answer({ type: body.type, size: body.size, content });
    }
    return at + length;
  }

  #answer(object: GitObject | undefined): void {
    const request = this.#first as Request;
    if (request.answers.push(object) < request.ids.length) return;
    request.resolve(request.answers);
    this.#first = request.next;
  }

  #fail(error: Error): void {
    this.#failure ??= error;
    for (; this.#first; this.#first = this.#first.next) this.#first.reject(this.#failure);
  }
}

function stopped(complaints: string): Error {
  if (/usage: git cat-file|--batch-all-objects/.test(complaints))
    return new DehubError('missing-program', 'dehub needs git 2.36 or later.');
  return failureOf(complaints, 'git stopped while reading objects.');
}
