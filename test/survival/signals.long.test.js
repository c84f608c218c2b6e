import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { git } from '#support/run.js';
import { until } from '#support/server.js';
import { NAME, Site, seeded } from './site.js';

const ROUNDS = Number(process.env.KILL_ROUNDS ?? 6);

// Servers outlive the test that restarts them.
const wholeFile = t;
const site = await Site.open(t);
const { team } = site;

/** As when a container is killed: git gets no chance to remove its locks. */
function killAll(server) {
  for (let found = server.processes(); found.length > 0; found = server.processes()) {
    for (const { pid } of found) {
      try {
        process.kill(pid, 'SIGKILL');
      } catch (error) {
        if (error.code !== 'ESRCH') throw error;
      }
    }
  }
}

t.test('kill -9 at random moments during pushes, then a restart', async (t) => {
  const random = seeded(20200216);
  const threads = { one: site.tip, two: site.tip };
  let interrupted = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const { server } = site;
    const lanes = Object.entries({ main: site.tip, ...threads }).map(([branch, tip]) =>
      team.chain(tip, 3).map((id) => [NAME, id, branch]),
    );
    const firstPushes = [0, 1, 2].map((number) => [`new-${round}-${number}`, team.prime]);
    const started = performance.now();
    const before = team.acknowledged.length;
    const pushing = [...lanes, firstPushes].map(async (lane) => {
      for (const push of lane) if ((await team.push(server, ...push)).status !== 0) return interrupted++;
    });
    // The delay is a share of what one push takes, so it falls inside a push on any machine.
    await until(() => team.acknowledged.length > before);
    await sleep(random() * (performance.now() - started));
    if (round % 2 === 0) killAll(server);
    await server.stop('SIGKILL');
    await Promise.all(pushing);

    await site.start(wholeFile);
    // A push that was cut off may or may not have landed. Its commits go along with the next.
    [site.tip, threads.one, threads.two] = lanes.map((lane) => lane.at(-1)[1]);
    await site.survived(t);
    for (const [branch, id] of Object.entries(threads)) await team.mustPush(site.server, NAME, id, branch);
    // Checked once, they need not be checked again in every round.
    for (const [name] of firstPushes) await site.server.api('DELETE', `/repos/${name}`);
    team.acknowledged = team.acknowledged.filter(({ name }) => name === NAME);
  }
  t.ok(interrupted > 0, `${interrupted} pushes were cut off`);
});

t.test('SIGTERM finishes a running push first, and takes no new one', async (t) => {
  const { server } = site;
  const { push, id, rest } = await site.halfPush();

  const exited = server.stop('SIGTERM');
  await until(async () => !(await server.fetch('/healthz').catch(() => ({}))).ok);
  t.not((await team.push(server, NAME, site.tip, 'late')).status, 0);
  push.end(rest);
  t.match(await text((await once(push, 'response'))[0]), /ok refs\/heads\/main\n/);
  t.same(await exited, { status: 0, signal: null });
  t.same(server.processes(), []);
  t.equal(git(server.gitDir(NAME), 'rev-parse', 'main'), id);

  site.tip = id;
  await site.start(wholeFile);
  await site.survived(t);
});
