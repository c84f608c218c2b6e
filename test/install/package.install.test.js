// Installs the working tree in each way that people get it, outside the checkout, and tries each installed copy.
import assert from 'node:assert/strict';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runSteps } from '#support/steps.js';
import { PROJECT } from '../deploy/host.js';

// The test support moves HOME when it is imported. npm alone keeps the real one, for its settings and its cache.
const realEnvironment = { ...process.env };
const { git, must, run, scratch } = await import('#support/run.js');
const { stepsFor } = await import('./installed.js');

async function npm(cwd, ...args) {
  const quiet = ['--prefer-offline', '--no-audit', '--no-fund'];
  const { status, stdout, output } = await run('npm', [...args, ...quiet], { cwd, env: realEnvironment });
  assert.equal(status, 0, `npm ${args.join(' ')}\n${output.slice(-4000)}`);
  return stdout;
}

/** A repository of the files as they are now, committed or not. Packing rebuilds, so it stays out of the checkout. */
function snapshot() {
  const folder = scratch('source');
  const list = ['-c', 'safe.directory=*', 'ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  for (const path of git(PROJECT, ...list).split('\0')) {
    if (path && existsSync(join(PROJECT, path))) cpSync(join(PROJECT, path), join(folder, path));
  }
  git(folder, 'init', '--quiet');
  git(folder, 'add', '--all');
  git(folder, 'commit', '--quiet', '--message', 'Snapshot');
  return folder;
}

function globalCopy() {
  const prefix = scratch('prefix');
  return {
    program: join(prefix, 'bin', 'dehub'),
    folder: join(prefix, 'lib', 'node_modules', 'dehub'),
    install: (cwd, ...args) => npm(cwd, 'install', '--global', '--prefix', prefix, ...args),
  };
}

const source = snapshot();
const gitUrl = `git+${pathToFileURL(source)}`;
const [fromClone, fromTarball, fromGit] = [globalCopy(), globalCopy(), globalCopy()];
const dependent = scratch('dependent');
const asDependency = {
  program: join(dependent, 'node_modules', '.bin', 'dehub'),
  folder: join(dependent, 'node_modules', 'dehub'),
};
let packed;

async function installCloneAndTarball() {
  const [clone, destination] = [scratch('clone'), scratch('tarball')];
  git(clone, 'clone', '--quiet', source, '.');
  await fromClone.install(clone, '.');
  [packed] = JSON.parse(await npm(clone, 'pack', '--json', '--pack-destination', destination));
  await fromTarball.install(destination, `./${packed.filename}`);
}

function importedPackages(folder) {
  const names = new Set();
  for (const path of readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.js'))) {
    const imports =
      /(?:^(?:import|export) .*from |^import |\bimport\(|url\)\.resolve\()['"]((?:@[\w-]+\/)?\w[\w.:-]*)/gm;
    for (const [, name] of readFileSync(join(folder, path), 'utf8').matchAll(imports)) names.add(name);
  }
  return [...names].filter((name) => !isBuiltin(name)).sort();
}

await runSteps(
  {
    async 'npm installs it from a fresh clone, from the tarball, from a git URL, and as a dependency'() {
      writeFileSync(join(dependent, 'package.json'), '{"private": true}');
      // Every npm has ended before a failure ends the run.
      const results = await Promise.allSettled([
        installCloneAndTarball(),
        fromGit.install(scratch(), '--install-links', gitUrl),
        npm(dependent, 'install', gitUrl),
      ]);
      for (const { status, reason } of results) if (status === 'rejected') throw reason;
    },
    'the package holds only what runs, its code id, and the types of the library'() {
      const wanted = /^(package\.json|README\.md|LICENSE|dist\/(cli|server|hooks|lib)\/.*\.js|dist\/lib\/.*\.d\.ts)$/;
      assert.deepEqual(
        packed.files.map(({ path }) => path).filter((path) => !wanted.test(path)),
        ['dist/lib/core/code-id.txt'],
      );
      return `${packed.entryCount} files, ${Math.round(packed.size / 1024)} KiB`;
    },
    'it depends on exactly the packages that it imports'() {
      const { dependencies } = JSON.parse(readFileSync(join(fromTarball.folder, 'package.json'), 'utf8'));
      assert.deepEqual(importedPackages(join(fromTarball.folder, 'dist')), Object.keys(dependencies).sort());
    },
    // That copy is a link to the clone, and so is what the tests run.
    'fresh clone: the command runs'() {
      assert.ok(must(fromClone.program, ['--version']).includes(packed.version));
    },
    ...stepsFor('tarball', fromTarball),
    ...stepsFor('git URL', fromGit),
    ...stepsFor('dependency', asDependency),
  },
  () => '',
);
