// What long runs have found, each as a plain example.
import t from 'tap';
import { parseTag } from '#dist/lib/git/objects.js';

t.test('a tag whose target is not spelt as git spells ids is called malformed', async (t) => {
  const tagOf = (target) => {
    const content = Buffer.from(`object ${target}\ntype commit\ntag v1\n\nText`);
    return parseTag('1'.repeat(40), { type: 'tag', size: content.length, content });
  };
  t.equal(tagOf('a'.repeat(40)).target, 'a'.repeat(40));
  for (const digit of ['A', 'z']) t.throws(() => tagOf(digit.repeat(40)), /is malformed/);
});
