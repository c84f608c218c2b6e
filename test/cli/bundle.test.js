// A process runs the bundle, and most tests run the modules that it is made of. They must be the same program.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { pgpPerson, policyFiles, sshPerson } from '#support/people.js';
import { Project } from '#support/project.js';
import { dehub, scratch, spawnDehub } from '#support/run.js';

t.test('the bundle has every command, and reports errors alike', async (t) => {
  for (const args of [['--help'], ['verify']]) t.strictSame(await spawnDehub(args), await dehub(args));
});

t.test('verifying loads only the packages that a history needs', async (t) => {
  const spy = join(scratch(), 'spy.cjs');
  writeFileSync(spy, "process.on('exit', () => console.error(Object.keys(require.cache).join('\\n')));");
  async function packagesFor(person) {
    const project = new Project();
    project.setRefs({ main: project.change(undefined, { files: policyFiles([person]), by: [person] }) });
    const env = { NODE_OPTIONS: `--require ${JSON.stringify(spy)}` };
    const { status, stderr } = await spawnDehub(['verify', '--all'], { cwd: project.dir, env });
    t.equal(status, 0);
    return [...new Set(stderr.match(/(?<=node_modules\/)[^/]+/g))].sort();
  }
  t.strictSame(await packagesFor(sshPerson('alice')), ['commander', 'js-yaml', 'lru-cache']);
  t.strictSame(await packagesFor(pgpPerson('bob')), ['commander', 'js-yaml', 'lru-cache', 'openpgp']);
});
