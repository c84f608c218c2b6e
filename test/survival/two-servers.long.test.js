import { join } from 'node:path';
import t from 'tap';
import { startWatchedServer } from '#support/aftermath.js';
import { run, scratch } from '#support/run.js';
import { USUAL_ADVICE } from '#support/team.js';
import { NAME, Site } from './site.js';

const site = new Site();
const { team } = site;
const data = join(scratch('shared'), 'data');
site.servers = await Promise.all([0, 1].map(() => startWatchedServer(t, { data, token: null })));
const [first, second] = site.servers;
const both = (ask) => Promise.all([first, second].map(ask));
const alternating = (name, ids) => ids.map((id, at) => ({ server: site.servers[at % 2], name, id }));

t.test('two servers that start together on a new folder agree on one admin token, shown once', async (t) => {
  const shown = site.servers.flatMap(({ stderr }) => /shown this once.*\n\n +(\S+)/.exec(stderr)?.[1] ?? []);
  t.equal(shown.length, 1);
  for (const server of site.servers) {
    const { api, remote } = server;
    server.token = shown[0];
    server.api = (method, path, json) => api(method, path, json, server.token);
    server.remote = (name, password = server.token) => remote(name, password);
  }
  t.match(await both((server) => server.api('GET', '/tokens')), [{ status: 200 }, { status: 200 }]);
});

t.test('of pushes that race through both, to create a repository or to move a branch, one wins', async (t) => {
  for (let round = 0; round < 4; round++) {
    const results = await team.race(alternating(NAME, team.rivals(site.tip, 8)));
    const winners = results.filter(({ status }) => status === 0);
    t.equal(winners.length, 1);
    t.same(
      results.filter(({ output }) => !USUAL_ADVICE.test(output)),
      winners,
    );
    site.tip = winners[0].id;
  }
  await site.survived(t);
});

t.test('a token made on one works on both, and revoked on the other is dead on both', async (t) => {
  const { body } = await first.api('POST', '/tokens', { access: 'read' });
  const reads = () => both(async ({ remote }) => (await run('git', ['ls-remote', remote(NAME, body.token)])).status);
  t.same(await reads(), [0, 0]);
  await second.api('DELETE', `/tokens/${body.id}`);
  t.same(await reads(), [128, 128]);
});

t.test('a repository made private on one is private on both', async (t) => {
  const statuses = () => both(async (server) => (await server.fetch(`/api/repos/${NAME}`)).status);
  await first.api('PATCH', `/repos/${NAME}`, { visibility: 'public' });
  t.same(await statuses(), [200, 200]);
  await second.api('PATCH', `/repos/${NAME}`, { visibility: 'private' });
  t.same(await statuses(), [401, 401]);
});

t.test('when one is killed during a push, the other carries on', async (t) => {
  await site.halfPush();
  await second.stop('SIGKILL');
  site.servers.reverse();
  await site.survived(t);
});
