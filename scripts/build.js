// Installs what is missing, then compiles and bundles. It starts with only Node's own modules, so it runs in a fresh clone.
// Its arguments go to the compiler.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const readJson = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined);

function run(command, args, env = process.env) {
  // Standard output stays free for the caller: `npm pack --json` runs this script too.
  const { status, error } = spawnSync(command, args, { stdio: ['ignore', 2, 2], env });
  if (error) console.error(`Could not run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

function isInstalled() {
  const { dependencies, devDependencies } = readJson('package.json');
  const locked = readJson('package-lock.json').packages;
  return Object.keys({ ...dependencies, ...devDependencies }).every(
    (name) => readJson(`node_modules/${name}/package.json`)?.version === locked[`node_modules/${name}`].version,
  );
}

if (!isInstalled()) {
  // During `npm install -g` from a git URL, the outer command's "global" settings are inherited.
  const outer = /^npm_config_(global|location|prefix|global_prefix|local_prefix|omit|dry_run|install_links)$/i;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !outer.test(name)));
  run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'], env);
}

/** Changes with the core, with the view, whose rows of reviews are cached too, and with the packages that they use. */
function codeId() {
  const hash = createHash('sha256').update(JSON.stringify(readJson('package.json').dependencies));
  for (const room of ['lib/core', 'lib/view']) {
    const sources = readdirSync(room, { recursive: true }).filter((name) => name.endsWith('.ts'));
    for (const name of sources.sort()) hash.update(`\0${name}\0`).update(readFileSync(`${room}/${name}`));
  }
  return hash.digest('hex');
}

rmSync('dist', { recursive: true, force: true });
run(process.execPath, ['node_modules/typescript/bin/tsc', ...process.argv.slice(2)]);
writeFileSync('dist/lib/core/code-id.txt', codeId());
// Coverage asks for source maps, and counts the lines of each module.
if (!process.argv.includes('--sourceMap')) await import('./bundle.js');
chmodSync('dist/cli/main.js', 0o755);
