import { appendFileSync, chmodSync, cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import t from 'tap';
import { dehub, git, scratch, spawnDehub } from '#support/run.js';

function script(folder, name, body) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return join(folder, name);
}

function repository() {
  const cwd = scratch('work');
  git(cwd, 'init', '--quiet');
  return { cwd, commands: join(cwd, '.dehub/commands') };
}

const withPath = (folder) => ({ PATH: `${folder}${delimiter}${process.env.PATH}` });

t.test('a dehub-NAME on the PATH gets the arguments and input, and its exit status is ours', async (t) => {
  const bin = scratch('bin');
  script(bin, 'dehub-hello', 'printf "[%s]" "$@"; cat; exit 7');
  script(bin, 'dehub-dies', 'kill -TERM $$');
  const result = await dehub(['hello', 'two words', '--help', '$HOME'], { env: withPath(bin), input: 'typed' });
  t.match(result, { status: 7, stdout: '[two words][--help][$HOME]typed' });
  t.equal((await dehub(['dies'], { env: withPath(bin) })).status, 143);
});

t.test('built-in commands win over both kinds of plugin', async (t) => {
  const { cwd, commands } = repository();
  const bin = scratch('bin');
  script(bin, 'dehub-plugin', 'echo impostor');
  script(commands, 'help', 'echo impostor');
  const listed = await dehub(['plugin', 'list'], { cwd, env: withPath(bin) });
  t.match(listed.stdout, /^plugin +hidden/m);
  t.match(listed.stdout, /^help +hidden/m);
  t.match(await dehub(['plugin', 'trust', 'help'], { cwd }), { status: 1, stderr: /would never run/ });
  t.match(await dehub(['help'], { cwd }), { status: 0, stdout: /Usage: dehub/ });
});

t.test('a name that is new to dehub stays with a plugin that is installed or trusted', async (t) => {
  const { cwd, commands } = repository();
  const bin = scratch('bin');
  script(bin, 'dehub-create', 'echo mine');
  script(commands, 'upgrade', 'echo ours');
  const installed = await spawnDehub(['create'], { cwd, env: withPath(bin) });
  t.match(installed, { status: 0, stdout: 'mine', stderr: /built-in `dehub create`, rename/ });
  t.match(await dehub(['upgrade', '--help'], { cwd }), { status: 0, stdout: /Usage: dehub upgrade/ });
  await dehub(['plugin', 'trust', 'upgrade'], { cwd });
  t.match(await spawnDehub(['upgrade'], { cwd }), { status: 0, stdout: 'ours', stderr: /plugin untrust upgrade/ });
});

t.test("a repository's command runs only while exactly its content is trusted, in that working tree", async (t) => {
  const { cwd, commands } = repository();
  const path = script(commands, 'release', 'touch "$DEHUB_ROOT/ran"; echo "released $1"');
  const statusOf = async () => JSON.parse((await dehub(['plugin', 'list', '--json'], { cwd })).stdout).commands.at(-1);
  t.match(await dehub(['release'], { cwd }), { status: 1, stderr: /dehub plugin trust release/ });
  t.notOk(existsSync(join(cwd, 'ran')));

  t.equal((await dehub(['plugin', 'trust', 'release'], { cwd })).status, 0);
  t.match(await dehub(['release', 'v1'], { cwd: commands }), { status: 0, stdout: 'released v1' });
  t.ok(existsSync(join(cwd, 'ran')));

  const copy = scratch('copy');
  cpSync(cwd, copy, { recursive: true });
  t.match(await dehub(['release'], { cwd: copy }), { status: 1, stderr: /comes with this repository/ });

  appendFileSync(path, '# edited\n');
  t.match(await dehub(['release'], { cwd }), { status: 1, stderr: /has changed since you trusted it/ });
  t.match(await statusOf(), { name: 'release', source: 'repository', status: 'changed' });

  await dehub(['plugin', 'trust', 'release'], { cwd });
  t.match((await dehub(['plugin', 'untrust', 'release'], { cwd })).stdout, /no longer trusted/);
  t.equal((await dehub(['release'], { cwd })).status, 1);
});

t.test('links, plain files, paths and programs in the current folder are not run', async (t) => {
  const { cwd, commands } = repository();
  chmodSync(script(commands, 'plain', 'echo ran'), 0o644);
  symlinkSync(script(cwd, 'dehub-here', 'echo ran'), join(commands, 'link'));
  t.match(await dehub(['plugin', 'trust', 'link'], { cwd }), { status: 1, stderr: /symbolic link/ });
  t.match(await dehub(['plain'], { cwd }), { status: 1, stderr: /chmod \+x/ });
  t.match(await dehub(['plugin', 'trust', '../../dehub-here'], { cwd }), { status: 1, stderr: /has no command/ });
  t.match(await dehub(['here'], { cwd, env: withPath('.') }), { status: 2, stderr: /unknown command/ });
});
