// Walks whatever routes the app registers, so a route that is added later is held to the same rules.
import { subscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pino } from 'pino';
import t from 'tap';
import { buildApp } from '#dist/server/app.js';
import { openHosting } from '#dist/server/hosting.js';
import { readSettings } from '#dist/server/settings.js';
import { scratch } from '#support/run.js';
import { basic, startServer } from '#support/server.js';
import { filesIn } from '#support/wire.js';
import { mustPush, newProject } from './fixture.js';

async function registeredRoutes() {
  const routes = [];
  subscribe('fastify.initialization', ({ fastify }) =>
    fastify.addHook('onRoute', ({ method, url }) => {
      routes.push(...[method].flat().map((one) => ({ method: one, url })));
    }),
  );
  const settings = readSettings({ DEHUB_DATA: scratch('routes') });
  const app = buildApp(await openHosting(settings, pino({ enabled: false }), new AbortController().signal));
  await app.ready();
  await app.close();
  const advertisements = routes.filter(({ url }) => url.endsWith('/info/refs'));
  return [
    ...routes.filter((route) => !advertisements.includes(route)),
    ...advertisements.flatMap((route) =>
      ['upload', 'receive'].map((kind) => ({ ...route, query: `?service=git-${kind}-pack` })),
    ),
  ];
}

const routes = await registeredRoutes();
const server = await startServer(t, { env: { DEHUB_FAILED_LOGINS_PER_MINUTE: '100000' } });
const SECRET = 'the-secret-words';
const { project, prime } = newProject({ files: { 'README.md': SECRET } });
const open = newProject();
for (const name of ['hidden', 'group/hidden']) {
  await mustPush(project, server.remote(name), { main: prime });
  await server.api('PATCH', `/repos/${name}`, { description: SECRET });
}
for (const name of ['open', 'other']) await mustPush(open.project, server.remote(name), { main: open.prime });
await server.api('PATCH', '/repos/open', { visibility: 'public' });

const makeToken = async (wish) => (await server.api('POST', '/tokens', wish)).body;
const revoked = await makeToken({ access: 'admin' });
await server.api('DELETE', `/tokens/${revoked.id}`);
const expired = await makeToken({ access: 'admin' });
const expiredFile = join(server.data, 'tokens', `${expired.id}.json`);
writeFileSync(expiredFile, readFileSync(expiredFile, 'utf8').replace('"expiresAt": null', '"expiresAt": "2020-01-01"'));

const outsiders = {
  anonymous: undefined,
  guest: 'guest',
  wrong: 'not-a-password',
  forged: `${expired.token.slice(0, 23)}${'0'.repeat(64)}`,
  revoked: revoked.token,
  expired: expired.token,
  'admin elsewhere': (await makeToken({ access: 'admin', repository: 'other' })).token,
};
const passwords = {
  ...outsiders,
  'read here': (await makeToken({ access: 'read', repository: 'hidden' })).token,
  'write here': (await makeToken({ access: 'write', repository: 'hidden' })).token,
  'admin here': (await makeToken({ access: 'admin', repository: 'hidden' })).token,
  'read all': (await makeToken({ access: 'read' })).token,
  'write all': (await makeToken({ access: 'write' })).token,
  admin: server.token,
};

// There are thousands of requests, and `fetch` with a new connection for each would take most of the time.
const agent = new Agent({ keepAlive: true });
t.teardown(() => agent.destroy());

async function ask({ method, url, query = '' }, name, password, json = {}) {
  const values = { first: url.includes(':second') ? 'group' : name, second: name, id: prime };
  const path = url.replace(/:(\w+)(\([^/]*\))?\??/g, (_, key) => values[key] ?? 'main').replace('*', 'main/README.md');
  const service = /git-\w+-pack$/.exec(url)?.[0];
  const [type, body] = service ? [`x-${service}-request`, '0000'] : ['json', JSON.stringify(json)];
  const hasBody = ['POST', 'PUT', 'PATCH'].includes(method);
  const sent = {
    ...(password && { authorization: basic(password) }),
    // Without this cookie, the sign-in form has a random token.
    cookie: `dehub-form=${'a'.repeat(32)}`,
    ...(hasBody && { 'content-type': `application/${type}` }),
  };
  const asking = request(server.url + path + query, { method, headers: sent, agent }).end(hasBody ? body : undefined);
  const [response] = await once(asking, 'response');
  const headers = Object.entries(response.headers).filter(([header]) => !['date', 'etag'].includes(header));
  return { status: response.statusCode, text: `${JSON.stringify(headers)}\n${await text(response)}` };
}

const label = ({ method, url, query = '' }, caller) => `${method} ${url}${query} as ${caller}`;

const stored = () =>
  filesIn(server.data)
    .filter((path) => !path.startsWith('running') && statSync(join(server.data, path)).isFile())
    .map((path) => `${path} ${statSync(join(server.data, path)).mtimeMs}`);

t.test('the walk sees git, the API and the rest', async (t) => {
  const urls = routes.map(({ url }) => url);
  for (const url of ['/healthz', '/metrics', '/api/tokens', '/:first/:second/git-receive-pack'])
    t.ok(urls.includes(url));
});

t.test('to every outsider, on every route, a private repository is a missing one', async (t) => {
  const before = stored();
  const faults = [];
  for (const route of routes) {
    for (const [caller, password] of Object.entries(outsiders)) {
      const [hidden, absent] = await Promise.all([ask(route, 'hidden', password), ask(route, 'absent', password)]);
      if (hidden.status >= 500) faults.push(`${label(route, caller)} fails`);
      if (
        hidden.status !== absent.status ||
        hidden.text.replaceAll('hidden', 'absent') !== absent.text.replaceAll('hidden', 'absent')
      ) {
        faults.push(`${label(route, caller)} differs`);
      }
      if (hidden.text.includes(SECRET) || /\/hidden\b|(?<!type=)"hidden"/.test(absent.text)) {
        faults.push(`${label(route, caller)} tells`);
      }
    }
  }
  t.same(faults, []);
  t.same(stored(), before, 'and nothing was changed');
});

t.test('no route changes anything for a caller who is no admin', async (t) => {
  const before = stored();
  const bodies = [{}, { name: 'moved' }, { mirror: true }, { access: 'admin' }, { url: `${server.url}/healthz` }];
  const faults = [];
  for (const route of routes) {
    for (const caller of ['anonymous', 'guest', 'read here', 'write here', 'read all', 'write all']) {
      for (const json of ['POST', 'PUT', 'PATCH'].includes(route.method) ? bodies : [{}]) {
        const answers = await Promise.all(['hidden', 'open'].map((name) => ask(route, name, passwords[caller], json)));
        if (answers.some(({ status }) => status >= 500)) faults.push(`${label(route, caller)} fails`);
      }
    }
  }
  t.same(faults, []);
  t.same(stored(), before);
});

t.test('each caller gets as far as their access goes', async (t) => {
  const fetching = { method: 'POST', url: '/:first/git-upload-pack' };
  const pushing = { method: 'POST', url: '/:first/git-receive-pack' };
  const questions = [
    [fetching, 'hidden'],
    [pushing, 'hidden'],
    [fetching, 'open'],
    [pushing, 'open'],
    [pushing, 'absent'],
    [{ method: 'GET', url: '/api/repos/:first/commits/:id' }, 'hidden'],
    [{ method: 'PATCH', url: '/api/repos/:first' }, 'hidden'],
    [{ method: 'GET', url: '/api/repos/:first/webhooks' }, 'hidden'],
    [{ method: 'GET', url: '/api/tokens' }],
    [{ method: 'GET', url: '/metrics' }],
  ];
  const shutOut = '401 401 401 401 401 401 401 401 401 401';
  const answers = {};
  for (const [caller, password] of Object.entries(passwords)) {
    const statuses = questions.map(async ([route, name]) => (await ask(route, name, password)).status);
    answers[caller] = (await Promise.all(statuses)).join(' ');
  }
  t.same(answers, {
    anonymous: '401 401 200 401 401 401 401 401 401 401',
    guest: '404 404 200 200 404 404 404 404 403 403',
    wrong: shutOut,
    forged: shutOut,
    revoked: shutOut,
    expired: shutOut,
    'admin elsewhere': '404 404 200 403 404 404 404 404 403 403',
    'read here': '200 403 200 403 404 200 403 403 403 403',
    'write here': '200 200 200 403 404 200 403 403 403 403',
    'admin here': '200 200 200 403 404 200 200 403 403 403',
    'read all': '200 403 200 403 404 200 403 403 403 200',
    'write all': '200 200 200 200 404 200 403 403 403 200',
    admin: '200 200 200 200 200 200 200 200 200 200',
  });
  const renaming = await server.api('PATCH', '/repos/hidden', { name: 'moved' }, passwords['admin here']);
  t.equal(renaming.status, 403, 'the admin of one repository cannot try out names');
});

t.test('docs/api.md describes every route of the API', async (t) => {
  const page = readFileSync(new URL('../../docs/api.md', import.meta.url), 'utf8');
  const written = [...page.matchAll(/^\| `([A-Z]+ \/api\S*)` +\|/gm)].map(([, route]) => route);
  const served = routes
    .filter(({ method, url }) => url.startsWith('/api/') && method !== 'HEAD' && !url.includes(':second'))
    .map(({ method, url }) => `${method} ${url.replace(':first', 'NAME').replace(':id', 'ID')}`);
  t.same(written.sort(), served.sort());
});
