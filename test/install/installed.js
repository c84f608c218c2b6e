// What every installed copy must do. The history reaches the parts that are loaded late: PGP, and the plugins' box.
import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pgpPerson, policyFiles } from '#support/people.js';
import { example, not, plugin, rule } from '#support/plugins.js';
import { Project } from '#support/project.js';
import { git, run, scratch } from '#support/run.js';
import { startServer } from '#support/server.js';
import { PROJECT } from '../deploy/host.js';

// openpgp checks this curve only with eckey-utils, which is not installed with dehub.
const alice = pgpPerson('alice', { algorithm: 'brainpoolP256r1' });
const project = new Project();
const rules = rule('deny', not(plugin('ticket', '{prefix: "T-"}')));
const primeFiles = { ...policyFiles([alice], rules), ...example('ticket') };
const prime = project.change(undefined, { files: primeFiles, description: 'T-1 Begin', by: [alice] });
const files = { 'README.md': '# Installed\n', 'a.js': 'const answer = 42;\n' };
const good = project.change(prime, { files, description: 'T-2 Add files', by: [alice] });
const bad = project.change(good, { files: { 'b.txt': 'b' }, description: 'T-3 Signed by nobody', by: [] });

const CONSUMER = `import { formatRefusal, type RefusalCode, type Verification, verifyRepository } from 'dehub';

// This compiles only if the codes have a real type.
const isTyped: 'no-such-code' extends RefusalCode ? never : true = true;
const result: Verification = await verifyRepository(process.argv[2] ?? '.');
for (const verdict of result.refs) if (verdict.status === 'refused') console.log(formatRefusal(verdict.refusal));
console.log(isTyped && result.verified, result.prime);
`;

async function succeed(command, args, options) {
  const { status, stdout, output } = await run(command, args, options);
  assert.equal(status, 0, output);
  return stdout.trim();
}

async function checkGate(remote) {
  const accepted = await project.push(remote, { main: good });
  assert.equal(accepted.status, 0, accepted.output);
  const refused = await project.push(remote, { main: bad });
  assert.notEqual(refused.status, 0);
  assert.match(refused.output, /\[access-denied\]/);
  assert.equal(git(project.dir, 'ls-remote', remote, 'refs/heads/main').split('\t')[0], good);
}

async function checkPages(server) {
  async function page(path) {
    const response = await server.fetch(path, { password: server.token });
    assert.equal(response.status, 200, path);
    return response.text();
  }
  const front = await page('/project');
  assert.match(front, /<h\d[^>]*>Installed</);
  assert.match(await page(/href="([^"]+\.css)"/.exec(front)[1]), /\{/);
  assert.match(await page('/project/tree/main/a.js'), /hljs-keyword/);
  assert.match(await page(`/project/commit/${good}`), /T-2 Add files[\s\S]*answer/);
}

async function checkLibrary(folder, repository) {
  const cwd = scratch('consumer');
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(folder, join(cwd, 'node_modules', 'dehub'));
  writeFileSync(join(cwd, 'consumer.mts'), CONSUMER);
  const tools = join(PROJECT, 'node_modules');
  const flags = '--strict --skipLibCheck false --module nodenext --target es2023 --types node'.split(' ');
  const tsc = [join(tools, 'typescript', 'bin', 'tsc'), ...flags, '--typeRoots', join(tools, '@types')];
  await succeed(process.execPath, [...tsc, 'consumer.mts'], { cwd });
  assert.equal(await succeed(process.execPath, ['consumer.mjs', repository], { cwd }), `true ${prime}`);
}

/** The steps for one copy: its `program` as npm linked it, and the `folder` of its package. */
export function stepsFor(way, { program, folder }) {
  const bare = scratch('bare');
  let server;
  return {
    async [`${way}: it serves, takes a signed push and refuses a bad one`]() {
      server = await startServer({ teardown() {} }, { program });
      await checkGate(server.remote('project'));
    },
    async [`${way}: it renders the pages`]() {
      await checkPages(server);
      assert.deepEqual(await server.stop(), { status: 0, signal: null });
    },
    async [`${way}: it installs a working hook`]() {
      git(bare, 'init', '--quiet', '--bare', '--initial-branch=main');
      await succeed(program, ['hook', 'install', bare]);
      await checkGate(bare);
    },
    [`${way}: it imports as a typed library`]: () => checkLibrary(folder, bare),
  };
}
