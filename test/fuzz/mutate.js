// Damages a sample. Texts here hold bytes, one character each.
const EDGES = ['\0', '\x01', '\x7f', '\x80', '\xff', '\xff\xff\xff\xff', '\n', '\r\n', ' ', '\xef\xbb\xbf', '\xc3\xa9'];

export const YAML_WORDS = [
  ...[
    '---\n',
    '...\n',
    '- ',
    ': ',
    '? ',
    '&a ',
    '*a',
    '<<: ',
    '!!binary ',
    '!!str ',
    '! ',
    '%YAML 1.1\n',
    '%TAG ! x\n',
  ],
  ...['|\n', '>-\n', '|9', '[', ']', '{', '}', ',', '"', "'", '#', '\t', '  ', '\\ud800', '\\UFFFFFFFF', '\\x'],
  ...['null', '~', '[]', '{}', '""', '0', '-1', '1e999', 'true', '__proto__', 'constructor'],
];

const replaced = (text, at, length, by) => text.slice(0, at) + by + text.slice(at + length);
const withByte = (text, at, change) => replaced(text, at, 1, String.fromCharCode(change(text.charCodeAt(at)) & 255));

/** One of the matches is replaced. Such edits keep a text readable, and so reach the checks behind its syntax. */
function editMatch(random, text, pattern, change) {
  const match = random.pick([...text.matchAll(pattern)]);
  return match ? replaced(text, match.index, match[0].length, change(match[0])) : text;
}

function editOnce(random, text, donor, words) {
  const [at, length] = [random.below(text.length), 1 + random.below(random.pick([2, 8, 64]))];
  const word = random.pick(words.length > 0 && !random.oneIn(4) ? words : EDGES);
  const borrowed = (pattern) => random.pick(donor.match(pattern) ?? ['']);
  const [lines, tokens] = [/[^\n]*\n/g, /[\w%.*/+=]+/g];
  return random.pick([
    () => withByte(text, at, (byte) => byte ^ (1 << random.below(8))),
    () => withByte(text, at, (byte) => byte + random.pick([-1, 1])),
    () => withByte(text, at, () => random.below(256)),
    () => replaced(text, at, length, ''),
    () => replaced(text, at, random.pick([0, word.length]), word),
    () => replaced(text, at, random.pick([0, length]), donor.slice(random.below(donor.length)).slice(0, length)),
    () => replaced(text, at, 0, random.pick([word, text.slice(at, at + length)]).repeat(random.pick([1, 2, 20, 300]))),
    () => text.slice(0, at) + (random.oneIn(2) ? '' : donor.slice(random.below(donor.length))),
    () => editMatch(random, text, lines, (line) => random.pick(['', line + line, line + borrowed(lines)])),
    () => editMatch(random, text, tokens, () => random.pick([word, borrowed(tokens)])),
  ])();
}

/** `sample` after a few edits, which may bring in `words` and parts of the `donors`. As a control, some stay whole. */
export function mutate(random, sample, { donors = [sample], words = [] } = {}) {
  let text = Buffer.from(sample).toString('latin1');
  for (let edits = random.oneIn(30) ? 0 : random.pick([1, 1, 1, 2, 3, 6]); edits > 0; edits--) {
    text = editOnce(random, text, Buffer.from(random.pick(donors)).toString('latin1'), words);
  }
  return Buffer.from(text, 'latin1');
}
