import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import t from 'tap';
import { loopbackCertificate } from '#support/certificate.js';
import { large, lfsOf } from '#support/lfs.js';
import { dehub, git, must, run, scratch } from '#support/run.js';
import { startServer, until } from '#support/server.js';
import { ZERO } from '#support/wire.js';
import { by, mustPush, newProject, refsIn } from './fixture.js';

const { project, prime } = newProject();
const next = project.change(prime, { files: { a: 'a' }, by });
const plain = project.plain(prime, { b: 'b' });

async function listen(t, handler) {
  const listener = createServer(handler).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  t.teardown(() => listener.close().closeAllConnections());
  return `http://127.0.0.1:${listener.address().port}`;
}

t.test('each push has an audit line and is counted, and no password is logged', async (t) => {
  const server = await startServer(t, { env: { DEHUB_LOG_LEVEL: 'debug' } });
  await mustPush(project, server.remote('audited'), { main: prime });
  const { id, token } = (await server.api('POST', '/tokens', { access: 'write' })).body;
  await project.push(server.remote('audited', token), { main: plain });
  await server.fetch('/api/repos?token=in-the-query', { password: 'mistyped' });
  await until(() => server.logs.some(({ status, req }) => status === 401 && req.path === '/api/repos'));
  const refs = [{ ref: 'refs/heads/main', oldId: ZERO, newId: prime }];
  t.match(
    server.logs.filter(({ audit }) => audit),
    [
      { msg: 'push', repository: 'audited', who: 'token:admin', verdict: 'accepted', refs, time: /^20/, ms: Number },
      { msg: 'push', who: `token:${id}`, address: '127.0.0.1', verdict: 'refused', code: 'payload-invalid' },
      { msg: 'wrong password', address: '127.0.0.1' },
    ],
  );
  t.notMatch(JSON.stringify(server.logs), new RegExp(`${server.token}|${token}|mistyped|in-the-query|Basic`));

  const metrics = await (await server.fetch('/metrics', { password: token })).text();
  t.match(metrics, /^dehub_pushes_total\{verdict="accepted"\} 1$/m);
  t.match(metrics, /^dehub_pushes_total\{verdict="refused",code="payload-invalid"\} 1$/m);
  t.match(metrics, /^dehub_failed_logins_total 1$/m);
  t.match(metrics, /^dehub_http_responses_total\{status="201"\} 1$/m);
  t.notMatch(metrics, 'audited');
});

t.test('webhooks are signed and retried, tell only of accepted pushes, and delay none', async (t) => {
  const calls = [];
  const receiver = await listen(t, async (incoming, response) => {
    calls.push({ path: incoming.url, headers: incoming.headers, body: await text(incoming), response });
    if (calls.length > 1) response.end();
  });
  const server = await startServer(t, { env: { DEHUB_PUBLIC_METRICS: 'true' } });
  await mustPush(project, server.remote('p'), { main: prime });
  const { secret } = (await server.api('POST', '/repos/p/webhooks', { url: `${receiver}/hook` })).body;
  await project.push(server.remote('p'), { main: plain });
  await mustPush(project, server.remote('p'), { main: next });

  // The push has been answered, and the receiver has not yet. Its answer is a redirect, which must not be followed.
  await until(() => calls.length > 0);
  calls[0].response.writeHead(307, { location: '/elsewhere' }).end();
  await until(async () => (await (await server.fetch('/metrics')).text()).includes('{result="delivered"} 1'));
  t.same(
    calls.map(({ path, body }) => [path, body]),
    Array(2).fill(['/hook', calls[0].body]),
  );
  const { headers, body } = calls[1];
  t.equal(headers['x-dehub-signature-256'], `sha256=${createHmac('sha256', secret).update(body).digest('hex')}`);
  t.match(JSON.parse(body), {
    event: 'push',
    delivery: headers['x-dehub-delivery'],
    repository: { name: 'p', url: `${server.url}/p.git` },
    refs: [{ ref: 'refs/heads/main', oldId: prime, newId: next }],
  });
});

t.test('with certificate files, git pushes over TLS', async (t) => {
  const dir = scratch('tls');
  const env = { DEHUB_TLS_CERT: join(dir, 'cert.pem'), DEHUB_TLS_KEY: join(dir, 'key.pem') };
  const missing = await dehub(['serve', '--port', '0', '--data', scratch()], { env });
  t.match(missing, { status: 1, stderr: /Cannot use the TLS files .*cert\.pem/ });
  const { cert, key } = loopbackCertificate();
  writeFileSync(env.DEHUB_TLS_CERT, cert);
  writeFileSync(env.DEHUB_TLS_KEY, key);
  const server = await startServer(t, { env });
  t.match(server.url, /^https:/);
  await mustPush(project, server.remote('p'), { main: prime }, { GIT_SSL_CAINFO: env.DEHUB_TLS_CERT });
  t.same(refsIn(server.gitDir('p')), { main: prime });
});

t.test('behind a proxy and a sub-path, it serves git and the API, and logs the real address', async (t) => {
  let server;
  const proxy = await listen(t, (incoming, response) => {
    const headers = { ...incoming.headers, 'x-forwarded-for': '192.0.2.7', connection: 'close' };
    const onward = request(server.url + incoming.url, { method: incoming.method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(onward);
  });
  server = await startServer(t, { env: { DEHUB_URL: `${proxy}/code/`, DEHUB_TRUST_PROXY: '127.0.0.1' } });
  const url = `${proxy.replace('://', `://admin:${server.token}@`)}/code/code/p.git`;
  t.match(await mustPush(project, url, { main: prime }), `${proxy}/code/code/p`);
  t.match(await run('git', ['ls-remote', url]), { stdout: prime });
  const listed = await dehub(['repo', 'list', '--server', `${proxy}/code`], { env: { DEHUB_TOKEN: server.token } });
  t.match(listed.stdout, /^code\/p /m);
  t.match(await until(() => server.logs.find(({ audit }) => audit)), { address: '192.0.2.7' });
  t.equal((await server.fetch('/healthz')).status, 200, 'a health check needs no sub-path');
});

t.test("the manual's backup of a running server restores to a working one", async (t) => {
  const page = readFileSync(new URL('../../docs/hosting.md', import.meta.url), 'utf8');
  const [backUp, restore] = [...page.split('\n## Backup')[1].matchAll(/```sh\n(.*?)```/gs)].map(([, script]) => script);
  const server = await startServer(t, { token: null });
  const admin = readFileSync(join(server.data, 'admin-token'), 'utf8').trim();
  await mustPush(project, server.remote('team/p', admin), { main: prime });
  await server.api('PATCH', '/repos/team/p', { description: 'Kept' }, admin);
  await server.api('POST', '/repos', { name: 'empty', objectFormat: 'sha256' }, admin);
  const { token } = (await server.api('POST', '/tokens', { access: 'write', repository: 'team/p' }, admin)).body;
  const file = large('kept');
  await lfsOf(server, 'team/p', token).put(file);

  const BACKUP = join(scratch('backup'), 'to day');
  must('sh', ['-ec', backUp], { env: { DEHUB_DATA: server.data, BACKUP } });
  await server.stop();
  const data = join(scratch('restored'), 'data');
  must('sh', ['-ec', restore], { env: { DEHUB_DATA: data, BACKUP } });

  const restored = await startServer(t, { data, token: null });
  t.match((await restored.api('GET', '/repos', undefined, admin)).body.repositories, [
    { name: 'empty' },
    { name: 'team/p', description: 'Kept' },
  ]);
  t.match(await project.push(restored.remote('team/p', token), { main: plain }), { output: '[payload-invalid]' });
  await mustPush(project, restored.remote('team/p', token), { main: next });
  t.equal((await lfsOf(restored, 'team/p', token).get(file)).status, 200);
  t.equal(git(restored.gitDir('team/p'), 'fsck', '--strict'), '');
  t.equal(git(restored.gitDir('empty'), 'rev-parse', '--show-object-format'), 'sha256');
});
