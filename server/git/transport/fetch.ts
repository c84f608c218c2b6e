import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import type { FastifyReply } from 'fastify';
import type { Hosting } from '../../hosting.js';
import { Problem } from '../../problem.js';
import { startGit } from '../../run-git.js';
import type { HostedRepository } from '../../store/repositories.js';
import { requestBody } from './body.js';
import { checkFetch } from './fetch-request.js';
import { FLUSH, notGit, packet } from './packets.js';
import { listNothing, listWithoutGit } from './push-advertisement.js';
import { RECEIVE_CONFIG } from './receive-config.js';

export type Service = 'upload-pack' | 'receive-pack';

export const UPLOAD_CONFIG = {
  'uploadpack.allowFilter': 'true',
  // A partial clone later asks for blobs by their ids. `checkFetch` has seen to it that a ref reaches them.
  'uploadpack.allowAnySHA1InWant': 'true',
  // This filter would read any blob.
  'uploadpackfilter.sparse:oid.allow': 'false',
  'uploadpack.keepAlive': '2',
};

/** Room for more than a million wanted objects. */
export const LARGEST_FETCH_REQUEST = 64 * 2 ** 20;

export const fetchTooLarge = (): Problem =>
  new Problem('too-large', 'The request is too large. Fetch fewer refs at a time.');

export const notOurRef = (id: string): Buffer =>
  packet(`ERR upload-pack: not our ref ${id}: no branch or tag here reaches it\n`);

/** Only a known version is passed on to git, never the header itself. */
export const wantsVersion2 = (header: unknown): boolean => String(header).split(':').includes('version=2');

const greeting = (service: Service): Buffer => Buffer.concat([packet(`# service=git-${service}\n`), FLUSH]);

interface Exchange {
  service: Service;
  gitDir: string;
  /** The client's request. Without one, git lists its refs. */
  input?: Buffer;
}

/** Streams git's answer to a request that changes nothing. */
async function relay(reply: FastifyReply, { service, gitDir, input }: Exchange): Promise<void> {
  const version2 = service === 'upload-pack' && wantsVersion2(reply.request.headers['git-protocol']);
  const gone = new AbortController();
  if (reply.raw.destroyed) return;
  const { child, ended } = startGit([service, '--stateless-rpc', ...(input ? [] : ['--advertise-refs']), gitDir], {
    config: service === 'upload-pack' ? UPLOAD_CONFIG : RECEIVE_CONFIG,
    env: version2 ? { GIT_PROTOCOL: 'version=2' } : {},
    signal: gone.signal,
  });
  reply.raw.once('close', () => {
    gone.abort();
    child.stdout.destroy();
  });
  child.stdin.end(input);

  // The status line waits for git's first bytes, so that a git that fails at once is not answered with 200.
  const output = new PassThrough({ highWaterMark: 256 * 1024 });
  let answering = false;
  child.stdout.once('data', () => {
    answering = true;
    if (!input && !version2) output.write(greeting(service));
    reply.type(`application/x-git-${service}-${input ? 'result' : 'advertisement'}`).send(output);
  });
  child.stdout.pipe(output);
  const { status, stderr } = await ended;
  if (answering || gone.signal.aborted) {
    if (status !== 0 && !gone.signal.aborted) reply.log.warn({ gitDir, stderr }, 'git could not finish an answer');
  } else if (status === 0) {
    reply.type(`application/x-git-${service}-result`).send('');
  } else {
    throw input && status === 128 ? notGit('git could not read the request') : new Error(stderr);
  }
}

export function advertise(hosting: Hosting, reply: FastifyReply, service: Service, gitDir: string): Promise<void> {
  return hosting.gitSlots.run(() => relay(reply, { service, gitDir }));
}

/** Without a repository, the push would create one. */
export async function advertiseForPush(
  hosting: Hosting,
  reply: FastifyReply,
  repository?: HostedRepository,
): Promise<void> {
  const refs = repository ? await listWithoutGit(repository) : listNothing(reply.request.headers['user-agent']);
  if (refs)
    reply.type('application/x-git-receive-pack-advertisement').send(Buffer.concat([greeting('receive-pack'), refs]));
  else if (repository) await advertise(hosting, reply, 'receive-pack', repository.gitDir);
}

export async function serveFetch(hosting: Hosting, reply: FastifyReply, repository: HostedRepository): Promise<void> {
  const input = requestBody(reply.request.raw, LARGEST_FETCH_REQUEST, fetchTooLarge);
  const gone = new AbortController();
  reply.raw.once('close', () => gone.abort());
  try {
    await hosting.gitSlots.run(async () => {
      const checked = await checkFetch(repository, await buffer(input), gone.signal);
      if ('request' in checked) {
        return relay(reply, { service: 'upload-pack', gitDir: repository.gitDir, input: checked.request });
      }
      reply.type('application/x-git-upload-pack-result').send(notOurRef(checked.refused));
    });
  } catch (error) {
    if (!gone.signal.aborted) throw error;
  } finally {
    input.discard();
  }
}
