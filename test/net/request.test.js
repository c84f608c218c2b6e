// host.invalid has no address, so a request for it arrives only if it went through one of these loopback proxies.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import t from 'tap';
import { configureLogin } from '#dist/lib/client/setup/login.js';
import { bundleFromGateway } from '#dist/lib/client/sync/gateway.js';
import { get } from '#dist/lib/net/http/request.js';
import { proxyFor } from '#dist/lib/net/http/settings.js';
import { loopbackCertificate } from '#support/certificate.js';
import { policyFiles, sshPerson } from '#support/people.js';
import { dehub, git, scratch } from '#support/run.js';
import { plainRepository, writeFiles } from '#support/work-tree.js';

const [alice, bob] = ['alice', 'bob'].map((id) => sshPerson(id));
const certificate = loopbackCertificate();
const trust = scratch();
writeFiles(trust, { 'ca.pem': certificate.cert, 'client.pem': certificate.cert + certificate.key });
const ca = join(trust, 'ca.pem');

async function listening(server) {
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return `127.0.0.1:${server.address().port}`;
}

function answer({ url, socket }, response) {
  if (url.includes('/info/refs')) return response.writeHead(401, { 'www-authenticate': 'Basic realm="forge"' }).end();
  if (url === '/api/repos') return response.end('{"repositories":[]}');
  if (url === '/who') return response.end(`${socket.authorized}`);
  response.writeHead(url === '/bob.keys' ? 200 : 404).end(bob.publicKey);
}
const site = await listening(
  https.createServer({ ...certificate, ca: certificate.cert, requestCert: true, rejectUnauthorized: false }, answer),
);
const toSite = (client) => pipeline(client, net.connect(site.split(':')[1], '127.0.0.1'), client, () => {});

const seen = [];
const proxying = (server) =>
  server
    .on('request', ({ url }, response) => response.end(`proxied ${url}`))
    .on('connect', ({ url, headers }, client) => {
      seen.push([url, atob(headers['proxy-authorization']?.slice(6) ?? '')]);
      if (url.startsWith('hangs-up')) return client.destroy();
      if (url.startsWith('refused')) return client.end('HTTP/1.1 407 No\r\n\r\n');
      client.write('HTTP/1.1 200 OK\r\n\r\n');
      toSite(client);
    });
const proxy = await listening(proxying(http.createServer()));
const tlsProxy = await listening(proxying(https.createServer(certificate)));
const socks = await listening(
  net.createServer(async (client) => {
    for (const reply of [Buffer.of(5, 2), Buffer.of(1, 0), Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0)]) {
      seen.push((await once(client, 'data'))[0].toString('latin1'));
      client.write(reply);
    }
    toSite(client);
  }),
);

const cwd = plainRepository(policyFiles([alice]));
function placeWith(env, config = {}) {
  const quoted = Object.entries(config).map(([name, value]) => `'${name}=${value}'`);
  return { cwd, env: { ...process.env, GIT_CONFIG_PARAMETERS: quoted.join(' '), ...env } };
}
const textAt = async (url, env, config) => (await get(url, { place: placeWith(env, config) })).text();
const KEYS = 'https://host.invalid/bob.keys';

t.test('every way to name a proxy or an authority works', async (t) => {
  for (const [env, config] of [
    [{ https_proxy: `http://${proxy}`, GIT_SSL_CAINFO: ca }],
    [{ HTTPS_PROXY: proxy, SSL_CERT_FILE: ca }],
    [{ all_proxy: `https://${tlsProxy}`, CURL_CA_BUNDLE: ca }],
    [{ https_proxy: socks }, { 'http.proxy': proxy, 'http.sslCAPath': trust }],
    [{ HOME: trust }, { 'http.https://host.invalid.proxy': proxy, 'http.https://host.invalid.sslCAInfo': '~/ca.pem' }],
  ])
    t.equal(await textAt(KEYS, env, config), bob.publicKey, JSON.stringify([env, config]));
  t.equal(await textAt('http://host.invalid/a', { http_proxy: proxy }), 'proxied http://host.invalid/a');
  await textAt(KEYS, { https_proxy: `http://me:p%40ss@${proxy}`, NODE_EXTRA_CA_CERTS: ca });
  t.same(seen.at(-1), ['host.invalid:443', 'me:p@ss']);
  t.equal(await textAt(KEYS, { ALL_PROXY: `socks5h://me:pw@${socks}`, SSL_CERT_FILE: ca }), bob.publicKey);
  t.same(seen.slice(-2), ['\x01\x02me\x02pw', '\x05\x01\x00\x03\x0chost.invalid\x01\xbb']);
  const who = (config) => textAt(`https://${site}/who`, { SSL_CERT_FILE: ca }, config);
  t.same([await who(), await who({ 'http.sslCert': join(trust, 'client.pem') })], ['false', 'true']);
});

t.test('no_proxy, and an empty http.proxy, switch the proxy off', async (t) => {
  const used = (url, no_proxy, config = []) =>
    proxyFor(new URL(url), { config: new Map(config), env: { all_proxy: 'proxy.invalid', no_proxy } })?.host;
  for (const list of ['*', 'x, host.invalid', '.HOST.invalid', 'invalid', 'host.invalid:443'])
    t.equal(used('https://a.host.invalid', list), undefined, list);
  for (const list of ['', 'ost.invalid', 'host.invalid:80', '127.0.0.0/8'])
    t.equal(used('https://a.host.invalid', list), 'proxy.invalid:1080', list);
  t.notOk(used('http://127.0.0.9', '127.0.0.0/8') ?? used('http://[::1]', '::1') ?? used(KEYS, '', [['proxy', '']]));
  t.ok(used('http://127.0.0.9', '0.0.9,127.0.0.1'));
});

t.test('a failure names its cause, and no password', async (t) => {
  const env = { https_proxy: `http://me:secret@${proxy}` };
  const failure = (...args) => textAt(...args).catch(({ code, message }) => `${code}: ${message}`);
  t.match(await failure(KEYS, env), /^network-failed: self-signed.*proxy 127\S+ name your own authority/);
  t.match(await failure('https://refused.invalid', env), /^(?!.*secret).*407.*through the proxy/);
  seen.length = 0;
  t.match(await failure('https://hangs-up.invalid', env), /through the proxy/);
  t.equal(seen.length, 1, 'a proxy that hangs up is asked once');
  t.match(await failure('https://other.invalid', { ...env, SSL_CERT_FILE: ca }), /does not match/);
  t.match(await failure(KEYS, env, { 'http.sslCAInfo': 'gone.pem' }), /http.sslCAInfo names "gone.pem"/);
  t.match(await failure(KEYS, { all_proxy: `socks4://${socks}` }), /is not http, https or socks5/);
});

t.test("dehub's own requests go that way", async (t) => {
  const place = placeWith({ https_proxy: proxy }, { 'http.sslCAInfo': ca });
  const unchecked = placeWith({ https_proxy: proxy }, { 'http.sslVerify': 'false' });
  const add = ['account', 'add', 'bob', KEYS];
  t.match(await dehub(add, unchecked), { status: 1, stderr: /self-signed/ }, 'a key needs a trusted host');
  await dehub(add, place);
  t.equal(readFileSync(join(cwd, '.dehub/bob.pub'), 'utf8'), bob.publicKey);
  t.match(await dehub(['repo', 'list', '--server', 'https://host.invalid'], place), { status: 0 });
  await t.rejects(
    bundleFromGateway(`ipfs://${'b'.repeat(30)}`, 'https://host.invalid', scratch(), place),
    /status 404/,
  );
  for (const each of [place, unchecked]) t.equal(await configureLogin(each, 'https://host.invalid/project.git'), false);
  t.notMatch(git(cwd, 'config', '--local', '--list'), /credential/, "another kind of host keeps the user's helpers");
});
