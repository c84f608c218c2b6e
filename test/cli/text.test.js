import t from 'tap';
import { plural } from '#dist/lib/core/text.js';

t.test('counts are grouped as in English', async (t) => {
  for (const count of [0, 999, 1000, 100_000, 1_234_567]) {
    t.equal(plural(count, 'commit'), `${count.toLocaleString('en-US')} commits`);
  }
});
