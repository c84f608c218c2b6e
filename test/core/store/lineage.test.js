import { createHash } from 'node:crypto';
import { cpSync } from 'node:fs';
import fc from 'fast-check';
import t from 'tap';
import { LineageFile } from '#dist/lib/core/store/lineage/lineage-file.js';
import { scratch } from '#support/run.js';

const idOf = (number) => createHash('sha1').update(`${number}`).digest('hex');
const printOf = (number) => Buffer.concat([Buffer.of(0), createHash('sha256').update(`${number}`).digest()]);

// Mostly long lines, with forks and a few separate roots.
const commit = fc.record({
  back: fc.oneof({ weight: 12, arbitrary: fc.constant(1) }, fc.integer({ min: 1, max: 400 })),
  config: fc.nat(20),
  change: fc.nat(200),
});

t.test('the index answers as a plain walk does, before and after it is saved and loaded', async (t) => {
  const agrees = fc.property(fc.array(commit, { minLength: 1, maxLength: 700, size: 'max' }), (commits) => {
    const [folder, copy] = [scratch('lineage'), scratch('copy')];
    const store = LineageFile.open(folder, 20);
    const lines = [];
    for (const [at, { back, config, change }] of commits.entries()) {
      lines[at] = [...(lines[at - back] ?? []), at];
      store.lineage.settle(
        store.lineage.add(idOf(at), store.lineage.find(idOf(at - back)), config === 0),
        printOf(change),
      );
    }
    store.save(commits.map((_, at) => store.lineage.find(idOf(at))).reverse());
    cpSync(folder, copy, { recursive: true });
    return [store, LineageFile.open(copy, 20)].every(({ lineage }) =>
      lines.every((line, at) => {
        const node = (number) => (number === undefined ? -1 : lineage.find(idOf(number)));
        const other = (at * 7) % commits.length;
        const prime = line.find((number) => commits[number].config === 0);
        const twins = line.filter((number) => number >= prime && commits[number].change === commits[other].change);
        const found = lineage.findChange(node(at), printOf(commits[other].change));
        return (
          lineage.id(node(at)) === idOf(at) &&
          lineage.prime(node(at)) === node(prime) &&
          lineage.leadsTo(node(other), node(at)) === line.includes(other) &&
          lineage.forkPoint(node(at), node(other)) ===
            node(line.findLast((number, depth) => lines[other][depth] === number)) &&
          (twins.length === 0 ? found === -1 : twins.map(node).includes(found))
        );
      }),
    );
  });
  t.doesNotThrow(() => fc.assert(agrees, { seed: 2, numRuns: 30 }));
});
