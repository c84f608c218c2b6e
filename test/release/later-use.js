// The same team, later: it opens all that its first days left, and works on.
import { createHmac } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { until } from '#support/server.js';
import { listen } from './machine.js';
import { useStoredPrograms } from './stored-paths.js';

export async function get(machine, path, options = { password: machine.env.DEHUB_TOKEN }) {
  const response = await machine.server.fetch(path, options);
  const [type] = `${response.headers.get('content-type')}`.split(';');
  const text = await response.text();
  const answer = { status: response.status, type, ...(type === 'application/json' && { body: JSON.parse(text) }) };
  machine.note(`GET ${path} `, answer, { same: true });
  return answer;
}

async function openDataFolder(t, machine, routes) {
  const { kept } = machine;
  for (const line of ['repo list', 'token list', 'repo webhook list project']) {
    await machine.dehub('.', `${line} --data data --json`, { same: true });
  }
  for (const { url } of routes.filter(({ method, url }) => method === 'GET' && !url.includes(':second'))) {
    const rest = url.includes('threads') ? 'fix' : 'main/README.md';
    // Only a project of version 2 has numbered reviews.
    const [name, id] = url.includes('/-/reviews') ? ['two', 1] : ['project', kept.main];
    await get(machine, url.replace(':first', name).replace(':id', id).replace('*', rest));
  }
  const thread = machine.git('alice', 'rev-parse', 'fix');
  const { body } = await get(machine, `/api/repos/project/commits/${thread}`);
  t.equal(body.refusal.code, 'access-denied', 'the API refuses a thread for main');
  await get(machine, `/api/repos/project/commits/${thread}?branch=fix`);
  await get(machine, '/api/repos/group/spare');
  await get(machine, '/api/repos/mirrored/refs');

  const statusWith = async (options) => (await get(machine, '/project/tags', options)).status;
  t.equal(await statusWith({}), 303, 'a private repository is still private');
  t.equal(await statusWith({ password: kept.revokedToken }), 401, 'a revoked token is still revoked');
  t.equal(await statusWith({ password: kept.readToken }), 200, 'a token opens it');
  t.equal(await statusWith({ password: kept.login }), 200, 'a login opens it');
  t.equal(await statusWith({ headers: { cookie: kept.cookie } }), 200, 'a session cookie opens it');
}

/** Reads all that the command line can tell of the clones. It changes nothing but caches. */
async function readClones(machine) {
  const read = (folder, line, status) => machine.dehub(folder, `${line} --json`, { same: true, status });
  const lines = ['verify --all --no-cache', 'log fix', 'log main', 'threads list --all', 'threads show fix', 'explain'];
  const settings = ['trust', 'check', 'account list', 'plugin list', 'inbox --peek', 'inbox --history', 'inbox watch'];
  for (const line of [...lines, ...settings]) await read('alice', line);
  await read('alice', 'explain --branch main --file README.md --signer alice', 1);
  await read('refused', 'log signature-invalid');
  // Signed by one, which is enough for the thread but not for main.
  await read('alice', 'verify --no-cache --rev fix --branch main', 1);
  return read('refused', 'verify --all --no-cache', 1);
}

async function openClones(t, machine) {
  const { kept } = machine;
  // First with the caches as they were left.
  await machine.dehub('bob', 'verify --all --json');
  const { refs } = await readClones(machine);
  const codeOf = (branch) => refs.find(({ ref }) => ref === `refs/heads/${branch}`).refusal?.code;
  t.strictSame(kept.refusedBranches.map(codeOf), kept.refusedBranches, 'each spoilt branch is refused for its fault');
  const plugged = await machine.dehub('plugged', 'verify --json --no-cache --branch main', { same: true, status: 1 });
  t.match(
    plugged.refs.at(-1).refusal,
    { code: 'access-denied', commit: { head: 'DRAFT' } },
    'a plugin refuses only the draft',
  );
}

async function useCommandAndExports(t, machine) {
  const { kept } = machine;
  t.equal(await machine.dehub('alice', 'greet'), 'hello', 'a trusted command runs');

  const gateway = await listen(t, ({ url }, response) =>
    response.end(readFileSync(machine.path(url.replace('/ipfs/', '')))),
  );
  await machine.dehub('.', 'clone exported.git from-files');
  await machine.dehub('.', `clone ipfs://${kept.cid} from-ipfs --gateway ${gateway}`);
  for (const clone of ['from-files', 'from-ipfs']) t.equal(machine.git(clone, 'rev-parse', 'HEAD'), kept.main, clone);
}

async function useRemotesFile(machine) {
  // Only the remotes file can tell that main went back.
  machine.git('guarded.git', 'update-ref', 'refs/heads/main', 'main~');
  machine.git('alice', 'update-ref', '-d', 'refs/remotes/guarded/main');
  await machine.dehub('alice', 'fetch guarded', { code: 'stale-ref' });
}

async function pushAndNotify(t, machine) {
  const { deliveries, webhookSecret } = machine.kept;
  deliveries.length = 0;
  await machine.dehub('alice', 'threads new later -m Question');
  await machine.push('alice', 'origin later');
  const { headers, body } = await until(() => deliveries[0], 'the webhook');
  const signature = `sha256=${createHmac('sha256', webhookSecret).update(body).digest('hex')}`;
  t.equal(headers['x-dehub-signature-256'], signature, 'the webhook is signed with its stored secret');
  const { delivery, time, refs, ...constant } = JSON.parse(body);
  machine.note('webhook', { delivery, time, refs, headers });
  machine.note('webhook', constant, { same: true });
}

/** Someone who has not upgraded. Their clone logs in through the release's credential helper. */
async function useReleasedClient(t, machine, build) {
  const url = machine.server.remote('project', null);
  await machine.dehub('.', `clone --as bob ${url} laptop`, { build });
  await machine.dehub('laptop', 'threads new --as bob answer -m Answer', { build });
  await machine.push('laptop', 'origin answer');
  machine.git('laptop', 'commit', '--allow-empty', '-m', 'Unsigned');
  await machine.push('laptop', 'origin answer', { code: 'payload-invalid' });
  const { verified } = await machine.dehub('laptop', 'verify --json --rev origin/later', { build });
  t.equal(verified, true, 'the released client verifies what the installed one signed');
}

/** Notes the answers that must be the same from every build. `routes` are those of the release. */
export async function reopen(t, machine, routes) {
  await openDataFolder(t, machine, routes);
  await openClones(t, machine);
  await pushAndNotify(t, machine);
}

/** What needs no comparison, since it simply has to work. */
export async function workOn(t, machine, release) {
  await useCommandAndExports(t, machine);
  await useStoredPrograms(t, machine);
  await useRemotesFile(machine);
  await useReleasedClient(t, machine, release);
}
