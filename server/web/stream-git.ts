import { PassThrough } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { FastifyReply } from 'fastify';
import { type GitOptions, startGit } from '../run-git.js';

interface Download extends Pick<GitOptions, 'config' | 'env' | 'signal'> {
  args: string[];
  headers: Record<string, string | number>;
}

/** Answers with what git prints, as fast as the client reads. git ends when the client leaves, or `signal` says so. */
export async function streamGit(reply: FastifyReply, { args, headers, signal, ...options }: Download): Promise<void> {
  if (reply.raw.destroyed) return;
  const over = new AbortController();
  const { child, ended } = startGit(args, { ...options, signal: over.signal });
  const breakOff = (): void => void reply.raw.destroy();
  signal?.addEventListener('abort', breakOff);
  child.stdin.end();
  const output = child.stdout.pipe(new PassThrough(), { end: false });
  void ended.then(({ status, stderr }) => {
    if (status === 0) return void output.end();
    if (over.signal.aborted) return;
    // Half an answer must not pass for a whole one.
    reply.log.warn({ stderr }, 'git could not finish a download');
    breakOff();
  });
  reply.headers(headers).send(output);
  await finished(reply.raw).catch(() => {});
  signal?.removeEventListener('abort', breakOff);
  over.abort();
  child.stdout.destroy();
  await ended;
}
