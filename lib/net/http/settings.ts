// How git would reach an address: through which proxy, and trusting which certificates.
import { readdir, readFile } from 'node:fs/promises';
import { BlockList, isIP } from 'node:net';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import { DehubError } from '../../core/errors.js';
import { type GitOptions, tryGit } from '../../core/store/process.js';
import { quoted } from '../../core/text.js';
import { configEntries } from '../../git-config.js';
import { userPath } from '../../user-path.js';

/** Where Debian, Red Hat, SUSE and macOS keep the authorities that the machine trusts. Node reads none of them. */
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];
const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;
/** curl's, for a proxy that is not https. */
const DEFAULT_PROXY_PORT = 1080;

export interface HttpSettings {
  /** git's `http.*` settings for one address, by their lower-case last names. */
  config: Map<string, string>;
  cwd: string;
  env: NodeJS.ProcessEnv;
}

export async function readHttpSettings(
  url: URL,
  { cwd = '.', env = process.env }: GitOptions,
  isSecret = false,
): Promise<HttpSettings> {
  // Every user of the machine can read a program's arguments, and the path of a webhook is often its secret.
  const args = ['config', '--null', '--get-urlmatch', 'http', url.origin + (isSecret ? '' : url.pathname)];
  // Managing a server needs no git.
  const listing = await tryGit(args, { cwd, env }).catch(() => undefined);
  const entries = configEntries(listing?.stdout.toString() ?? '');
  const config = new Map(entries.map(({ name, value = 'true' }) => [name.replace('http.', ''), value]));
  return { config, cwd, env };
}

const unbracketed = (host: string): string => host.replace(/^\[(.*)\]$/, '$1');

function isInNetwork(address: string, network: string): boolean {
  const [base = '', prefix] = network.split('/');
  const family = isIP(address) === 6 ? 'ipv6' : 'ipv4';
  const list = new BlockList();
  try {
    if (prefix === undefined) list.addAddress(base, family);
    else list.addSubnet(base, Number(prefix), family);
  } catch {
    return false;
  }
  return list.check(address, family);
}

/** An entry of `no_proxy` is `*`, a domain with all below it, an address or a network, and may name a port. */
function isExempt(url: URL, entry: string): boolean {
  const [, name = entry, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (port !== undefined && port !== (url.port || (url.protocol === 'https:' ? '443' : '80'))) return false;
  if (name === '*') return true;
  const host = unbracketed(url.hostname).replace(/\.$/, '');
  if (isIP(host)) return isInNetwork(host, unbracketed(name));
  return `.${host}`.endsWith(`.${name.toLowerCase().replace(/^\*?\.|\.$/g, '')}`);
}

/** In git's order. `HTTP_PROXY` in capitals is passed over, since under CGI any request can set it. */
export function proxyFor(url: URL, { config, env }: HttpSettings): URL | undefined {
  const forScheme = url.protocol === 'https:' ? env.https_proxy || env.HTTPS_PROXY : env.http_proxy;
  const proxy = config.get('proxy') ?? (forScheme || env.all_proxy || env.ALL_PROXY);
  const exempt = (env.no_proxy || env.NO_PROXY || '').split(/[\s,]+/).filter(Boolean);
  if (!proxy || exempt.some((entry) => isExempt(url, entry))) return undefined;
  const address = proxy.includes('://') ? proxy : `http://${proxy}`;
  if (!URL.canParse(address) || !/^(https?|socks5h?):/i.test(address))
    throw new DehubError(
      'network-failed',
      "the proxy in git's http.proxy or the environment is not http, https or socks5",
    );
  const parsed = new URL(address);
  if (parsed.protocol !== 'https:' && !/:\d+\/?$/.test(address)) parsed.port ||= `${DEFAULT_PROXY_PORT}`;
  return parsed;
}

const readIfThere = (path: string): Promise<string> => readFile(path, 'latin1').catch(() => '');

/** A file that git's own settings name must be there, as it must for git. */
async function readNamed(settings: HttpSettings, variable: string, name: string): Promise<string | undefined> {
  const { env, config } = settings;
  const path = env[variable] || config.get(name.toLowerCase());
  if (!path) return undefined;
  return readFile(userPath(path, settings), 'latin1').catch((error: NodeJS.ErrnoException) => {
    const source = env[variable] ? variable : `git's http.${name}`;
    throw new DehubError('network-failed', `${source} names ${quoted(path)}, which cannot be read (${error.code})`);
  });
}

/** The authorities that Node, the machine, git, curl and OpenSSL are set to trust. */
export async function authoritiesOf(settings: HttpSettings, whose: 'host' | 'proxy'): Promise<string[]> {
  const { env, config } = settings;
  const files = [env.NODE_EXTRA_CA_CERTS, env.SSL_CERT_FILE, env.CURL_CA_BUNDLE, ...SYSTEM_BUNDLES];
  for (const given of [env.GIT_SSL_CAPATH || config.get('sslcapath'), env.SSL_CERT_DIR]) {
    if (!given) continue;
    const folder = userPath(given, settings);
    for (const name of await readdir(folder).catch(() => [])) files.push(join(folder, name));
  }
  const texts = [...rootCertificates, await readNamed(settings, 'GIT_SSL_CAINFO', 'sslCAInfo')];
  if (whose === 'proxy') texts.push(await readNamed(settings, 'GIT_PROXY_SSL_CAINFO', 'proxySSLCAInfo'));
  for (const file of files) if (file) texts.push(await readIfThere(userPath(file, settings)));
  return [...new Set(texts.join('\n').match(CERTIFICATE))];
}

/** For a host that asks who is calling. One file may hold both halves. */
export async function clientCertificateOf(settings: HttpSettings): Promise<{ cert?: string; key?: string }> {
  const cert = await readNamed(settings, 'GIT_SSL_CERT', 'sslCert');
  return cert === undefined ? {} : { cert, key: (await readNamed(settings, 'GIT_SSL_KEY', 'sslKey')) ?? cert };
}

export const gitChecksCertificates = ({ config, env }: HttpSettings): boolean =>
  env.GIT_SSL_NO_VERIFY === undefined && !/^(false|no|off|0|)$/i.test(config.get('sslverify') ?? 'true');
