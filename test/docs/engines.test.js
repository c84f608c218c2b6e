import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import t from 'tap';

// npm's own reading of a range, which comes with tap.
const semver = createRequire(import.meta.url)('semver');
const read = (name) => readFileSync(new URL(`../../${name}`, import.meta.url), 'utf8');

t.test('every runtime dependency supports each Node that dehub says it does', async (t) => {
  const { node } = JSON.parse(read('package.json')).engines;
  const asking = Object.entries(JSON.parse(read('package-lock.json')).packages).filter(
    ([, { dev, engines }]) => !dev && engines?.node,
  );
  t.ok(asking.length > 10);
  t.same(
    asking.filter(([, { engines }]) => !semver.subset(node, engines.node)).map(([name]) => name),
    [],
  );
  t.ok(semver.satisfies('20.20.0', node));
  const { major, minor } = semver.minVersion(node);
  for (const name of ['README.md', 'CONTRIBUTING.md', 'Dockerfile'])
    t.match(read(name), `Node ${major}.${minor}`, name);
});
