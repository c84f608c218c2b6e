// What the quick reader reads is verified. It may give up on anything, but what it does read, it must read as js-yaml does.
import { deepStrictEqual, ok } from 'node:assert';
import fc from 'fast-check';
import { FAILSAFE_SCHEMA, load, realMapTag } from 'js-yaml';
import t from 'tap';
import { writeApprovals, writeMessage } from '#dist/lib/client/sign/write-message.js';
import { readApprovalList, readDocument } from '#dist/lib/core/formats/payload/document.js';
import { readUsualLayout } from '#dist/lib/core/formats/payload/usual-layout.js';

const RUNS = Number(process.env.FUZZ_RUNS ?? 3000);
const schema = FAILSAFE_SCHEMA.withTags(realMapTag);

function slowly(text) {
  try {
    return load(text, { schema, maxAliases: 0 });
  } catch {
    return 'refused';
  }
}

// js-yaml makes every mapping through this tag, so its calls show which of the two readers was used.
let mappingsMade = 0;
const { create } = realMapTag;
realMapTag.create = (...args) => {
  mappingsMade++;
  return create(...args);
};

/** What `read` gives, or 'refused', and whether that came from the quick reader. */
function outcomeOf(read) {
  const before = mappingsMade;
  try {
    return { value: read(), isQuick: mappingsMade === before };
  } catch (error) {
    ok(error.refusal, error);
    return { value: 'refused', isQuick: false };
  }
}

const SPACES = ['\n', '\n\n', ' ', '  ', '    ', '\t', '\r', '\u0085', '\u00a0', '\u2028', '\ufeff'];
const SIGNS = [...':"\'\\|>!,#-?[{%@~\0\x7f', '- ', ': ', ' #', '\\n', '|-\n', '|+\n', '---\n', '...\n', '&a ', '*a'];
const WORDS = ['word', 'Two words', '7', 'é', '🙂', 'type: change\n', 'list:\n', '- a: b\n', '  c: d\n', '  text\n'];
const piece = fc.constantFrom(...SPACES, ...SIGNS, ...WORDS);
const ordinary = fc.constantFrom('word', 'more text', '\n', 'a line\n', 'a: b');
const text = fc
  .array(fc.oneof(piece, { arbitrary: ordinary, weight: 3 }), { maxLength: 5 })
  .map((parts) => parts.join(''));

const credential = (more) =>
  fc.record({
    type: fc.constant('ssh_signature'),
    pubKeyId: fc.constant('SHA256:a+b/c'),
    body: fc.constantFrom('U1NIU0lH+/8=', '+A==', ''),
    account: text,
    ...more,
  });
const payload = fc
  .tuple(fc.constantFrom('change', 'comment', 'tag', 'credential'), text, fc.array(credential(), { maxLength: 2 }))
  .map(([type, words, credentials]) => {
    const said = Buffer.from(words);
    const fields = { description: said, comment: said, changeDescription: said, branch: 'main' };
    const message = writeMessage({ type, ...fields, fingerprint: Buffer.alloc(33), credentials });
    return message.slice(message.indexOf('\n') + 1);
  });
const scope = fc.record({ branch: fc.constantFrom('main', 'release/1.x', 'é'), base: fc.constant('0'.repeat(40)) });
const header = fc.array(credential({ scope }), { minLength: 1, maxLength: 2 }).map(writeApprovals);

const edits = fc.array(
  fc.record({
    at: fc.noBias(fc.nat(9999)),
    where: fc.constantFrom('anywhere', 'line start', 'line end', 'value', 'line twice', 'line gone'),
    cut: fc.nat(2),
    put: fc.oneof(piece, fc.constant('')),
  }),
  { maxLength: 2 },
);

function edited(document, { at, where, cut, put }) {
  const anywhere = at % (document.length + 1);
  const start = document.slice(0, anywhere).lastIndexOf('\n') + 1;
  const end = `${document}\n`.indexOf('\n', anywhere);
  const line = `${document.slice(start, end)}\n`;
  const [from, to, replacement] = {
    anywhere: [anywhere, anywhere + cut, put],
    'line start': [start, start + cut, put],
    'line end': [end, end, put],
    value: [start + line.indexOf(':') + 1, end, put && ` ${put}`],
    'line twice': [start, start, line],
    'line gone': [start, end + 1, ''],
  }[where];
  // A cut through a character of two halves would not survive being stored as UTF-8.
  return (document.slice(0, from) + replacement + document.slice(to)).toWellFormed();
}

/** `check` gives the outcome of one case. Each of `outcomes` must be that of a tenth of them, and 'quick' of a fifth. */
function holds(t, documents, outcomes, check) {
  const seen = Object.fromEntries(outcomes.map((name) => [name, 0]));
  const property = fc.property(documents, edits, (document, edits) => {
    seen[check(edits.reduce(edited, document))]++;
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 3, numRuns: RUNS }));
  t.ok(seen.quick > RUNS / 5 && outcomes.every((name) => seen[name] > RUNS / 10), JSON.stringify(seen));
}

t.test('on written and on damaged payloads, the quick reader agrees with js-yaml or gives up', async (t) => {
  holds(t, payload, ['quick', 'slow', 'refused'], (input) => {
    const [quick, slow] = [readUsualLayout(input), slowly(input)];
    if (!quick) return slow === 'refused' ? slow : 'slow';
    deepStrictEqual(quick, slow);
    return 'quick';
  });
});

t.test('an approvals header is the list that js-yaml reads, or is refused', async (t) => {
  holds(t, header, ['quick', 'slow', 'refused'], (input) => {
    const { value, isQuick } = outcomeOf(() => readApprovalList(Buffer.from(input)));
    const slow = slowly(`${input}\n`);
    deepStrictEqual(value, Array.isArray(slow) && slow.length > 0 ? slow : 'refused');
    return value === 'refused' ? value : isQuick ? 'quick' : 'slow';
  });
});

t.test('a message is given to the quick reader first, and to js-yaml if it is unusual', async (t) => {
  const read = (body) => outcomeOf(() => readDocument(Buffer.from(`Head\n\n---\n${body}`)));
  const value = new Map([['type', 'change']]);
  t.strictSame(read('type: change\n'), { value, isQuick: true });
  t.strictSame(read('{type: change}\n'), { value, isQuick: false });
});
