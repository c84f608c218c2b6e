// The quick reader may give up on anything, but what it does read, it must read as js-yaml does.
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { FAILSAFE_SCHEMA, load, realMapTag } from 'js-yaml';
import t from 'tap';
import { writeMessage } from '#dist/lib/client/sign/write-message.js';
import { readUsualLayout } from '#dist/lib/core/formats/payload/usual-layout.js';

const schema = FAILSAFE_SCHEMA.withTags(realMapTag);
const piece = fc.constantFrom(
  ...[
    '\n',
    '\n\n',
    ' ',
    '  ',
    '    ',
    '- ',
    ':',
    ': ',
    ' #',
    '"',
    "'",
    '\\',
    '|',
    '|-\n',
    '>',
    '---\n',
    '...\n',
    '&a ',
    '*a',
    '!',
    ',',
    '\t',
    '\r',
  ],
  ...[
    'word',
    'Two words',
    '7',
    'é',
    '\u0085',
    '\u2028',
    '\ufeff',
    'type: change\n',
    'list:\n',
    '- a: b\n',
    '  c: d\n',
    '  text\n',
  ],
);
const text = fc
  .array(fc.oneof(piece, fc.constantFrom('word', 'more text', '\n')), { maxLength: 8 })
  .map((parts) => parts.join(''));
const credential = fc.record({
  type: fc.constant('ssh_signature'),
  pubKeyId: fc.constant('SHA256:a+b/c'),
  body: fc.base64String(),
  account: text,
});
const written = fc.tuple(text, fc.array(credential, { maxLength: 2 })).map(([description, credentials]) => {
  const message = writeMessage({
    type: 'change',
    description: Buffer.from(description),
    fingerprint: Buffer.alloc(33),
    credentials,
  });
  return message.slice(message.indexOf('\n') + 1);
});
const edit = fc.record({
  at: fc.nat(),
  atLineStart: fc.boolean(),
  cut: fc.nat(3),
  put: fc.oneof(piece, fc.constant('')),
});

function edited(document, { at, atLineStart, cut, put }) {
  const anywhere = at % (document.length + 1);
  const place = atLineStart ? document.indexOf('\n', anywhere) + 1 : anywhere;
  return document.slice(0, place) + put + document.slice(place + cut);
}

t.test('on written and on damaged payloads, the quick reader agrees with js-yaml or gives up', async (t) => {
  const outcomes = { read: 0, gaveUp: 0 };
  const agrees = fc.property(written, fc.array(edit, { maxLength: 2 }), (document, edits) => {
    const input = edits.reduce(edited, document);
    const quick = readUsualLayout(input);
    outcomes[quick ? 'read' : 'gaveUp']++;
    return !quick || isDeepStrictEqual(quick, load(input, { schema, maxAliases: 0 }));
  });
  t.doesNotThrow(() => fc.assert(agrees, { seed: 3, numRuns: Number(process.env.FUZZ_RUNS ?? 10_000) }));
  t.ok(outcomes.read > 1000 && outcomes.gaveUp > 1000, JSON.stringify(outcomes));
});
