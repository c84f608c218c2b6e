// Exchanges a signed request for a link that signs a browser in.
import { DehubError } from '../../core/errors.js';
import { messageOf } from '../../core/refusal.js';
import { request } from '../http/request.js';
import { loginUrl } from './url.js';

const ANSWER_MS = 30_000;

/** A browser will be sent there, so it is a web page, and on the host that was asked or its other name. */
function linkIn(answer: string, asked: URL): URL | undefined {
  const hostOf = ({ host }: URL): string => host.replace(/^(127\.0\.0\.1|\[::1\])(?=:|$)/, 'localhost');
  try {
    const link = new URL(JSON.parse(answer).link);
    return link.protocol === asked.protocol && hostOf(link) === hostOf(asked) ? link : undefined;
  } catch {
    return undefined;
  }
}

/** `refusal` is the server's reason for not taking this key. Any other failure throws. */
export async function askForLink(url: string, signed: string): Promise<{ link: URL } | { refusal: string }> {
  const address = new URL(`${loginUrl(url)}/-/browse`);
  const response = await request(address, {
    method: 'POST',
    headers: { 'content-type': 'application/x-www-form-urlencoded' },
    body: `${new URLSearchParams({ request: signed })}`,
    timeoutMs: ANSWER_MS,
  }).catch((error: unknown) => {
    throw new DehubError('network-failed', `${url} could not be reached: ${messageOf(error)}.`);
  });
  const answer = await response.text();
  const link = response.ok ? linkIn(answer, address) : undefined;
  if (link) return { link };
  const reason = response.status === 404 ? undefined : /^dehub: (.*)/.exec(answer)?.[1];
  if (reason && response.status === 403) return { refusal: reason };
  throw new DehubError(
    'network-failed',
    reason ??
      `${address.origin} gave no link (status ${response.status}). If it is an older dehub, paste what \`dehub login\` prints into its sign-in page.`,
  );
}
