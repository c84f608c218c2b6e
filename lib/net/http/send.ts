// One request, over the connection that git's settings ask for. `request.ts` loads this file when it is first needed.
import { lookup } from 'node:dns/promises';
import { isIP, type Socket } from 'node:net';
import { type ConnectionOptions, createSecureContext, type SecureContext } from 'node:tls';
import { LRUCache } from 'lru-cache';
import { Agent, buildConnector, type Dispatcher, fetch, Pool, ProxyAgent, type Response } from 'undici';
import { DehubError } from '../../core/errors.js';
import { messageOf } from '../../core/refusal.js';
import type { GitOptions } from '../../core/store/process.js';
import {
  authoritiesOf,
  clientCertificateOf,
  gitChecksCertificates,
  type HttpSettings,
  proxyFor,
  readHttpSettings,
} from './settings.js';

export interface SendOptions {
  method?: string;
  headers?: Record<string, string>;
  body?: string;
  signal?: AbortSignal;
  /** Instead of a signal: a time for the answer and its body, which starts once the settings have been read. */
  timeoutMs?: number;
  /** Whose git config and environment count, such as a `Clone`. By default, this process's. */
  place?: GitOptions;
  /** The address is a secret, so git's settings are looked up by its host alone. */
  isSecret?: boolean;
  /** Obey `http.sslVerify=false`. Only for a request that sends no secret, and whose answer needs no trust. */
  mayGoUnchecked?: boolean;
}

/** Reading a few hundred authorities takes longer than most requests. */
const contexts = new LRUCache<string, SecureContext>({ max: 4 });

async function tlsFor(url: URL, settings: HttpSettings, whose: 'host' | 'proxy'): Promise<ConnectionOptions> {
  if (url.protocol !== 'https:') return {};
  const options = {
    ca: await authoritiesOf(settings, whose),
    ...(whose === 'host' && (await clientCertificateOf(settings))),
  };
  const name = JSON.stringify(options);
  const secureContext = contexts.get(name) ?? createSecureContext(options);
  contexts.set(name, secureContext);
  return { secureContext };
}

const SOCKS_HANDSHAKE_MS = 10_000;

/** With `socks5h` the proxy looks the name up, and with `socks5` this machine does. */
async function connectThroughSocks(proxy: URL, host: string, port: number): Promise<Socket> {
  const { SocksClient } = await import('socks');
  const { socket } = await SocksClient.createConnection({
    command: 'connect',
    timeout: SOCKS_HANDSHAKE_MS,
    destination: { host: proxy.protocol === 'socks5h:' ? host : (await lookup(host)).address, port },
    proxy: {
      type: 5,
      host: proxy.hostname.replace(/[[\]]/g, ''),
      port: Number(proxy.port),
      userId: decodeURIComponent(proxy.username),
      password: decodeURIComponent(proxy.password),
    },
  });
  return socket;
}

function socksAgent(proxy: URL, tls: buildConnector.BuildOptions): Dispatcher {
  const secure = buildConnector(tls);
  return new Agent({
    connect(target, done) {
      const isTls = target.protocol === 'https:';
      connectThroughSocks(proxy, target.hostname, Number(target.port) || (isTls ? 443 : 80)).then(
        (socket) => (isTls ? secure({ ...target, httpSocket: socket }, done) : done(null, socket)),
        (error: Error) => done(error, null),
      );
    },
  });
}

/** undici tells an https proxy its name even if that is an address, which TLS forbids and Node refuses. */
function tunnelClient(origin: URL, options: object): Dispatcher {
  const { connect } = options as { connect: buildConnector.connector };
  return new Pool(origin, {
    connect: (target, done) => connect(isIP(target.hostname) ? { ...target, servername: undefined } : target, done),
  });
}

async function dispatcherFor(proxy: URL | undefined, tls: object, settings: HttpSettings): Promise<Dispatcher> {
  if (!proxy) return new Agent({ connect: tls });
  if (proxy.protocol.startsWith('socks')) return socksAgent(proxy, tls);
  const login = Buffer.from(decodeURIComponent(`${proxy.username}:${proxy.password}`)).toString('base64');
  return new ProxyAgent({
    uri: proxy.origin,
    token: proxy.username ? `Basic ${login}` : undefined,
    requestTls: tls,
    proxyTls: (await tlsFor(proxy, settings, 'proxy')) as object,
    // Most proxies open tunnels to port 443 alone.
    proxyTunnel: false,
    clientFactory: tunnelClient,
  });
}

function clauseOf(error: unknown, proxy: URL | undefined): string {
  let cause = error;
  while (cause instanceof Error && cause.cause) cause = cause.cause;
  if (cause instanceof AggregateError) cause = cause.errors[0];
  const isUntrusted = /SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY)/.test(`${(cause as NodeJS.ErrnoException)?.code}`);
  const advice = isUntrusted ? "; name your own authority in git's http.sslCAInfo" : '';
  return `${messageOf(cause).replace(/\.$/, '')}${proxy ? `, through the proxy ${proxy.host}` : ''}${advice}`;
}

/** Follows no redirect. */
export async function send(
  url: URL,
  { place = {}, isSecret, mayGoUnchecked, timeoutMs, ...init }: SendOptions,
): Promise<Response> {
  let proxy: URL | undefined;
  let dispatcher: Dispatcher | undefined;
  try {
    const settings = await readHttpSettings(url, place, isSecret);
    proxy = proxyFor(url, settings);
    const isUnchecked = mayGoUnchecked && !gitChecksCertificates(settings);
    const tls = isUnchecked
      ? { ...(await clientCertificateOf(settings)), rejectUnauthorized: false }
      : await tlsFor(url, settings, 'host');
    dispatcher = await dispatcherFor(proxy, tls, settings);
    const signal = timeoutMs === undefined ? init.signal : AbortSignal.timeout(timeoutMs);
    const response = await fetch(url, { ...init, signal, dispatcher, redirect: 'manual' });
    // This waits until the body has been read or cancelled.
    dispatcher.close().catch(() => {});
    return response;
  } catch (error) {
    dispatcher?.destroy().catch(() => {});
    throw new DehubError('network-failed', clauseOf(error, proxy));
  }
}
