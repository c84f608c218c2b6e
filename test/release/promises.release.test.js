// The two promises: all that a release offered keeps working, and all that it stored opens with the same verdicts.
// Each release is the reference for itself: it does the same things as today's code, and the answers are compared.
import { text } from 'node:stream/consumers';
import t from 'tap';
import { buildRelease, knowsVersion2, RELEASES, TODAY } from './builds.js';
import { lost } from './facts.js';
import { firstUse, manageServer, storeTheRest } from './first-use.js';
import { reopen, workOn } from './later-use.js';
import { listen, Machine } from './machine.js';
import { useStoredRelay } from './stored-paths.js';
import { commandsOf, exportsOf, isAsset, lostTypes, routeFacts } from './surface.js';
import { expectDelivery, firstUseOfVersion2, reopenVersion2, storeVersion2, workOnVersion2 } from './version-2.js';

const MINUTES = 60_000;
t.setTimeout(30 * MINUTES);

function keeps(t, what, released, today) {
  t.ok(released.length > 0, `the release has ${new Set(released).size} facts about ${what}`);
  t.strictSame(lost(released, today), [], 'and none is lost');
}

/** A new machine after its first days, with this client and this server. */
async function usedMachine(t, { client, server, hasVersion2 }) {
  const machine = new Machine({ hasSsh: hasVersion2 });
  const deliveries = [];
  const webhookUrl = await listen(t, async (request, response) => {
    deliveries.push({ headers: request.headers, body: await text(request) });
    response.end();
  });
  Object.assign(machine.kept, { deliveries, webhookUrl });
  machine.install(client);
  await machine.serve(t, server);
  await firstUse(machine);
  if (hasVersion2) await firstUseOfVersion2(machine);
  return machine;
}

async function checkRelease(t, commit) {
  const [release, hasVersion2] = [buildRelease(commit), knowsVersion2(commit)];
  const commands = await commandsOf(release);
  keeps(t, 'commands and flags', commands, await commandsOf(TODAY));
  keeps(t, 'exports and refusal codes', await exportsOf(release), await exportsOf(TODAY));
  const { names, ...compiled } = await lostTypes(release);
  t.ok(names.includes('Refusal'), `the release exports ${names.length} types and classes`);
  t.strictSame(compiled, { status: 0, complaints: '' }, 'and none has lost a field');

  const [machine, upgraded] = await Promise.all(
    [release, TODAY].map((client) => usedMachine(t, { client, server: release, hasVersion2 })),
  );
  keeps(t, "JSON, for today's client on the released server", machine.takeFacts(), upgraded.takeFacts());

  await storeTheRest(machine);
  if (hasVersion2) await storeVersion2(t, machine);
  await Promise.all([machine.server.stop(), upgraded.server.stop()]);
  // Only the release did the storing, so there is nothing to compare those answers with.
  machine.takeFacts();
  const routes = machine.routes.filter((route) => !isAsset(route));
  const restore = machine.snapshot();
  const reopenWith = async (build) => {
    t.comment(`What the release stored, opened by ${build === TODAY ? "today's code" : 'itself'}`);
    await machine.server.stop();
    restore();
    machine.install(build);
    if (hasVersion2) expectDelivery(machine);
    await machine.serve(t, build);
    if (build === TODAY) keeps(t, 'routes', routes.flatMap(routeFacts), machine.routes.flatMap(routeFacts));
    await reopen(t, machine, routes);
    if (hasVersion2) await reopenVersion2(t, machine);
    return machine.takeFacts();
  };
  keeps(t, 'what it stored', await reopenWith(release), await reopenWith(TODAY));
  await manageServer(machine, 'other', release);
  keeps(t, "JSON, for the released client on today's server", machine.kept.managingFacts, machine.takeFacts());
  await workOn(t, machine, release);
  if (hasVersion2) {
    await useStoredRelay(t, machine);
    await workOnVersion2(t, machine, release);
  }

  const withJson = commands.filter((fact) => fact.endsWith(' --json')).map((fact) => fact.replace(/--json$/, ''));
  const notRun = withJson.filter((command) => !machine.jsonCommands.some((line) => line.startsWith(command)));
  t.strictSame(notRun, [], `all ${withJson.length} commands that have --json were run with it`);
}

for (const commit of RELEASES) {
  t.test(`release ${commit.slice(0, 7)}`, { timeout: 15 * MINUTES }, (t) => checkRelease(t, commit));
}
