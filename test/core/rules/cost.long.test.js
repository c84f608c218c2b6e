// Cost is counted in objects read, which is the same on every machine. The benchmark has the times.
import t from 'tap';
import { Repository } from '#dist/lib/core/store/repository.js';
import { verifyHistory } from '#dist/lib/view/verdicts/verify.js';
import { SHAPES, writeShape } from '#support/history-shapes.js';
import { git, scratch } from '#support/run.js';

class CountingRepository extends Repository {
  reads = 0;

  tryObjects(ids, ...limits) {
    this.reads += ids.length;
    return super.tryObjects(ids, ...limits);
  }
}

async function costOf(shape, count) {
  const dir = scratch('shape');
  git(dir, 'init', '--quiet', '--bare');
  await writeShape(dir, shape, count);
  const id = git(dir, 'rev-parse', 'main');
  const repository = new CountingRepository(dir);
  const request = { mains: [id], targets: [{ ref: 'refs/heads/main', id, branch: 'main' }], cache: false };
  const { verified, commits } = await verifyHistory(repository, request).finally(() => repository.close());
  return { verified, commits, all: Number(git(dir, 'rev-list', '--count', id)), reads: repository.reads };
}

for (const shape of Object.keys(SHAPES)) {
  t.test(`the cost is linear with ${shape}`, async (t) => {
    const [short, long] = [await costOf(shape, 400), await costOf(shape, shape.includes('inside') ? 10_000 : 2000)];
    t.ok(short.verified && long.verified);
    t.equal(long.commits, long.all, 'each commit is checked once');
    t.ok(long.reads / long.all < 1.25 * (short.reads / short.all), `${long.reads} reads for ${long.all} commits`);
  });
}
