// Bad input that once went wrong, each as a plain example.
import t from 'tap';
import { patchOf } from '#dist/lib/client/sync/mail/patch.js';
import { parseTag } from '#dist/lib/core/store/objects.js';

t.test('a tag whose target is not spelt as git spells ids is called malformed', async (t) => {
  const tagOf = (target) => {
    const content = Buffer.from(`object ${target}\ntype commit\ntag v1\n\nText`);
    return parseTag('1'.repeat(40), { type: 'tag', size: content.length, content });
  };
  t.equal(tagOf('a'.repeat(40)).target, 'a'.repeat(40));
  for (const digit of ['A', 'z']) t.throws(() => tagOf(digit.repeat(40)), { code: 'payload-invalid' });
});

// Work that grows with the square of these lengths would outlast the test's time-out many times over.
t.test('a mail with a huge subject or run of blank lines is read', async (t) => {
  const [subject, body] = [`[${'RFC '.repeat(1_000_000)}`, `a${'\n'.repeat(4_000_000)}b`];
  t.ok(patchOf({ subject, body: `${body}\n\n` }).message.equals(Buffer.from(`${subject}\n\n${body}\n`)));
});
