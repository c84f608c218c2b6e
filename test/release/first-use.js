// A team's first days with dehub. They leave one of everything that dehub stores.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { dump, load } from 'js-yaml';
import { must } from '#support/run.js';
import { TODAY } from './builds.js';

const ON_MAIN = { type: 'branch', pattern: 'main' };

function setRules(machine, folder, rules) {
  const path = `${folder}/.dehub/config.yml`;
  const config = load(readFileSync(machine.path(path), 'utf8'));
  machine.write(path, dump({ ...config, access_controls: rules }, { noRefs: true }));
}

/** Every command that manages a server, through its API. It leaves the repository `group/NAME` and a revoked token. */
export async function manageServer(machine, name, build) {
  const manage = (line, ...values) =>
    machine.dehub('.', `${line} --json`, { build, values: [...values, '--server', machine.server.url] });
  await manage('repo create --object-format sha256', name);
  await manage('repo set --visibility public --description Spare --mirror', name);
  const webhook = await manage('repo webhook add', name, machine.kept.webhookUrl);
  await manage('repo webhook list', name);
  await manage('repo webhook remove', name, webhook.id);
  await manage('repo rename', name, `group/${name}`);
  await manage('repo create mistake');
  await manage('repo delete mistake');
  await manage('repo list');
  const { id, token } = await manage('token create leaked --access admin');
  await manage('token list');
  await manage('token revoke', id);
  return token;
}

async function adoptRepository(machine) {
  const { alice, bob, kept } = machine;
  const dehub = (line, ...values) => machine.dehub('alice', line, { values });
  machine.write('alice/README.md', 'Older than dehub.\n');
  machine.git('alice', 'init', '--initial-branch=main');
  machine.git('alice', 'add', '.');
  machine.git('alice', 'commit', '-m', 'Unsigned');
  await dehub('init --json --pre-push-hook --account alice --key', alice.keyFile);
  kept.prime = machine.git('alice', 'rev-parse', 'HEAD');

  machine.write('bob.asc', bob.publicKey);
  await dehub('account add --json carol ../bob.asc');
  await dehub('account remove --json carol');
  await dehub('account add --json bob ../bob.asc');
  setRules(machine, 'alice', [
    { action: 'allow', filters: [ON_MAIN, { type: 'signature', any_account: true, count: '100%' }] },
    { action: 'deny', filters: [ON_MAIN] },
  ]);
  machine.write('alice/.dehub/commands/greet', '#!/bin/sh\necho hello\n', 0o755);
  machine.git('alice', 'add', '.');
  await dehub('commit --json -m Rules');
  await dehub('plugin trust greet');

  machine.git('alice', 'remote', 'add', 'origin', machine.server.remote('project', null));
  // No key can log in before main lists it.
  await machine.push('alice', `${machine.server.remote('project', machine.env.DEHUB_TOKEN)} main`);
  await dehub('setup');
}

async function reviewAndRelease(machine) {
  const [alice, bob] = ['alice', 'bob'].map((name) => (line) => machine.dehub(name, line));
  await machine.dehub(
    '.',
    `clone --as bob --prime ${machine.kept.prime} ${machine.server.remote('project', null)} bob`,
  );
  await bob('threads new --json --as bob fix -m Proposal');
  machine.write('bob/README.md', 'Mended.\n');
  machine.git('bob', 'commit', '-am', 'Mend');
  await bob('sign --json --as bob');
  await machine.push('bob', 'origin fix');

  await alice('fetch');
  await alice('inbox watch --json --path README.md --keyword urgent --branch fix');
  await alice('inbox unwatch --json --keyword urgent');
  await alice('inbox --json');
  machine.git('alice', 'switch', 'fix');
  await alice('approve --json --yes');
  await machine.push('alice', 'origin fix');

  await bob('pull');
  await bob('comment --json --as bob -m Thanks');
  await machine.push('bob', 'origin fix');
  await bob('combine --json fix');
  machine.git('bob', 'switch', 'main');
  await bob('threads new --json --as bob release');
  await bob('tag --json --as bob v1 --approve --yes -m First');
  await machine.push('bob', 'origin main release');

  await alice('fetch');
  machine.git('alice', 'branch', '--force', 'main', 'origin/main');
  machine.git('alice', 'switch', 'release');
  await alice('tag --json --yes v1');
  await machine.push('alice', 'origin v1');
  machine.git('alice', 'switch', 'main');
}

/** A project of its own, because a plugin slows every command that reads the policy. */
async function usePlugin(machine) {
  await machine.dehub('.', 'init plugged --account alice --key', { values: [machine.alice.keyFile] });
  machine.write('plugged/.dehub/draft.js', `export default (commit) => commit.text.includes('DRAFT');\n`);
  setRules(machine, 'plugged', [{ action: 'deny', filters: [ON_MAIN, { type: 'plugin', path: '.dehub/draft.js' }] }]);
  machine.git('plugged', 'add', '.');
  await machine.dehub('plugged', 'commit -m Plugin');
  machine.git('plugged', 'switch', '-c', 'draft');
  for (const text of ['Finished', 'DRAFT']) await machine.dehub('plugged', `commit --allow-empty -m ${text}`);
}

/** A clone with a branch for each way to be refused, named by its code. */
function spoilHistory(machine) {
  const git = (...args) => machine.git('refused', ...args);
  machine.git('.', 'clone', 'bob', 'refused', '--branch', 'main');
  const [comment, , change] = git('rev-list', 'origin/fix').split('\n');
  const messageOf = (commit) => git('log', '-1', '--format=%B', commit);
  const branch = (name, tree, parents, message) => {
    const id = git('commit-tree', `${tree}^{tree}`, ...parents.flatMap((parent) => ['-p', parent]), '-m', message);
    git('branch', name, id);
    return name;
  };
  const remark = (name, ...edit) => branch(name, 'main', ['main'], messageOf(comment).replace(...edit));
  const undone = `${change}~`;
  return [
    branch('payload-invalid', 'main', ['main'], 'Unsigned'),
    branch('merge-commit', 'main', ['main', comment], messageOf(comment)),
    branch('unexpected-changes', undone, ['main'], messageOf(comment)),
    branch('fingerprint-mismatch', undone, ['main'], messageOf(change)),
    remark('account-unknown', /(account: "?)bob/, '$1nobody'),
    remark('key-unknown', /(account: "?)bob/, '$1alice'),
    remark('signature-invalid', /body: .*/, /body: .*/.exec(messageOf(change))[0]),
  ];
}

export const cookieOf = (response) => response.headers.getSetCookie()[0].split(';')[0];

async function signIn({ server }, password) {
  const cookie = cookieOf(await server.fetch('/sign-in'));
  const body = new URLSearchParams({ password, token: cookie.split('=')[1] });
  return cookieOf(await server.fetch('/sign-in', { method: 'POST', headers: { cookie }, body }));
}

/** Makes a project, and gives every command that writes to it a turn. */
export async function firstUse(machine) {
  const { kept, server } = machine;
  const onData = (line, ...values) => machine.dehub('.', `${line} --data data --json`, { values });
  kept.revokedToken = await manageServer(machine, 'spare');
  kept.managingFacts = [...machine.facts];
  await machine.dehub('.', 'repo create project --description Ours --json', { values: ['--server', server.url] });
  kept.readToken = (await onData('token create nightly --repo project --expires 90d')).token;
  await adoptRepository(machine);
  await reviewAndRelease(machine);
  kept.webhookSecret = (await onData('repo webhook add project', kept.webhookUrl)).secret;
  kept.main = machine.git('alice', 'rev-parse', 'main');
  await machine.dehub('.', 'init --bare --json guarded.git');
}

/** The rest of what dehub stores, on a machine that has had its first use. */
export async function storeTheRest(machine) {
  const { kept } = machine;
  kept.refusedBranches = spoilHistory(machine);
  await usePlugin(machine);

  machine.git('alice', 'remote', 'add', 'guarded', machine.path('guarded.git'));
  await machine.push('alice', 'guarded main');
  await machine.dehub('alice', 'fetch guarded');
  await machine.dehub('.', 'mirror guarded.git mirrored --data data');
  await machine.dehub('alice', 'export --static ../exported.git');
  [kept.cid] = /\bbaf\w+/.exec(await machine.dehub('alice', 'export --car ../exported.car'));
  const unpack = [join(TODAY, 'node_modules/.bin/ipfs-car'), 'unpack', 'exported.car', '--output', kept.cid];
  must(process.execPath, unpack, { cwd: machine.path('.') });
  kept.login = await machine.dehub('alice', 'login');
  kept.cookie = await signIn(machine, kept.login);
}
