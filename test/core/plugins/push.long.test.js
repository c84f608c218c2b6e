// Plugins that use up their whole budget, on a real server.
import t from 'tap';
import { policyFiles } from '#support/people.js';
import { not, plugin, rule } from '#support/plugins.js';
import { dehub } from '#support/run.js';
import { ACCEPTED, alice, hosted, refused, server, source } from './push-fixture.js';

t.test('a runaway or prying plugin ends in the same refusal on the server and in a clone', async (t) => {
  const deeds = {
    loop: ['try { for (;;); } finally { return true }', '100,000,000 steps'],
    memory: [
      'try { for (const kept = []; ; ) kept.push(new Uint8Array(1e6)); } catch { return true }',
      '64 MiB of memory',
    ],
    recursion: ['try { (function f() { f(); f(); })() } catch { return true }', 'its stack'],
    regexp: ['/^(a|a)*$/.test("a".repeat(60) + "b")', '100,000,000 steps'],
    process: ['process.exit(0)', 'process is not defined'],
    require: ['require("node:fs")', 'require is not defined'],
    import: ['import("node:fs")', 'tried to import a module'],
  };
  const cases = Object.entries(deeds).map(([name, [code]]) => `if (text === '${name}') { ${code} }`);
  const { project, push, change } = await hosted({
    ...policyFiles([alice], rule('deny', not(plugin('wild')))),
    ...source('wild', `export default ({ text }) => { ${cases.join('\n')} return true }`),
  });
  const causeIn = ({ output }) => /The plugin .*\./.exec(output)?.[0];
  for (const [name, [, words]] of Object.entries(deeds)) {
    const main = change(name);
    project.setRefs({ main });
    const [pushed, verified, health] = await Promise.all([
      push({ main }),
      dehub(['verify'], { cwd: project.dir }),
      server.fetch('/healthz'),
    ]);
    t.match(pushed, refused('plugin-failed', words), name);
    t.match(verified, refused('plugin-failed'));
    t.equal(causeIn(verified), causeIn(pushed));
    t.equal(health.status, 200);
  }
  t.match(await push({ main: change('harmless') }), ACCEPTED);
});
