// Our matcher against picomatch. It backtracks, so it cannot judge pushes, but it is an independent reading of globs.
import fc from 'fast-check';
import picomatch from 'picomatch';
import t from 'tap';
import { compilePattern } from '#dist/lib/core/formats/config/pattern.js';
import { MalformedPattern } from '#dist/lib/core/formats/config/pattern-syntax.js';

const RUNS = 4000;
const OPTIONS = {
  dot: true,
  nonegate: true,
  noextglob: true,
  strictSlashes: true,
  keepQuotes: true,
  windows: false,
  fastpaths: false,
  literalBrackets: false,
  flags: 'su',
};

// Stand-ins for the wildcards, until a glob is spelt for picomatch.
const [STAR, GLOBSTAR] = ['S', 'G'];

const character = fc.oneof(
  { weight: 3, arbitrary: fc.constantFrom(...'ab') },
  fc.constantFrom(...'cA.-!(|)+$^@" \né🙂*?[]{},'),
);
const run = (unit) => fc.string({ unit, maxLength: 3 });
const anyRun = run(fc.oneof(character, fc.constant('/')));

// A piece of a pattern has our spelling, picomatch's for each way through its braces, and a text that may fit it.
const piece = (ours, theirs, samples) => samples.map((sample) => ({ ours, theirs: [theirs], sample }));
const literal = character.map((sample) => ({
  ours: sample.replace(/[*?[\]{},]/, '\\$&'),
  theirs: [sample.replace(/[*?[\]{}()|+$^"]/, (special) => `\\x${special.charCodeAt(0).toString(16)}`)],
  sample,
}));
const slash = piece('/', '/', fc.constant('/'));
const plainPiece = fc.oneof(
  { weight: 4, arbitrary: literal },
  { weight: 2, arbitrary: slash },
  piece('*', STAR, run(character)),
  piece('**', GLOBSTAR, anyRun),
  piece(
    '**/',
    `${GLOBSTAR}/`,
    fc.oneof(
      fc.constant(''),
      anyRun.map((text) => `${text}/`),
    ),
  ),
  piece('?', '?', character),
  fc.constantFrom('[ab]', '[a-c]', '[^a]', '[^b-c]', '[Aé🙂]').chain((set) => piece(set, set, character)),
);

const sequenceOf = (pieces, size) =>
  fc.array(pieces, size).map((parts) => ({
    ours: parts.map(({ ours }) => ours).join(''),
    theirs: parts.reduce((starts, { theirs }) => starts.flatMap((start) => theirs.map((end) => start + end)), ['']),
    sample: parts.map(({ sample }) => sample).join(''),
  }));

const choiceOf = (pieces) =>
  fc
    .tuple(fc.array(sequenceOf(pieces, { maxLength: 2 }), { minLength: 2, maxLength: 3 }), fc.nat())
    .map(([options, pick]) => ({
      ours: `{${options.map(({ ours }) => ours)}}`,
      theirs: options.flatMap(({ theirs }) => theirs),
      sample: options[pick % options.length].sample,
    }));
const orChoice = (inner) => fc.oneof({ weight: 7, arbitrary: plainPiece }, choiceOf(inner));
const pattern = sequenceOf(orChoice(orChoice(plainPiece)), { minLength: 1, maxLength: 6 });

/** The pattern's own sample, or that with one character added, dropped or replaced. */
const pair = fc
  .tuple(pattern, fc.nat(), fc.constantFrom(0, 0, 1), fc.oneof(fc.constantFrom('', '', '/'), character), fc.boolean())
  .map(([{ sample, ...spellings }, at, dropped, added, isEdited]) => {
    const characters = [...sample];
    if (isEdited) characters.splice(at % (characters.length + 1), dropped, added);
    return { ...spellings, name: characters.join('') };
  });

/** git has no path or branch with a segment that is empty, `.` or `..`, and picomatch treats those specially. */
const isPath = (text) => text.split('/').every((segment) => !['', '.', '..'].includes(segment));

/** Stars that touch are one wildcard, or two if a brace parts them. The spelling for picomatch cannot tell which. */
const hasTouchingStars = (glob) => /[SG]{2}/.test(glob);

/** picomatch lets a globstar cross slashes only as a whole segment. Elsewhere it is a star, or three segments. */
function spellings(glob) {
  const inSegment = /(?<=[^/])G|G(?=[^/])/u;
  if (!inSegment.test(glob)) return [glob.replaceAll(STAR, '*').replaceAll(GLOBSTAR, '**')];
  return ['S', 'S/G/S'].flatMap((stars) => spellings(glob.replace(inSegment, stars)));
}

const referenceMatches = (globs, name) =>
  globs.flatMap(spellings).some((glob) => glob !== '' && picomatch.makeRe(glob, OPTIONS).test(name));

function withinLimits(source) {
  try {
    return compilePattern(source);
  } catch (error) {
    if (error instanceof MalformedPattern && /more than|is empty/.test(error.message)) return undefined;
    throw error;
  }
}

t.test('our matcher and picomatch agree', async (t) => {
  let matching = 0;
  const agree = ({ ours, theirs, name }) => {
    const compiled = withinLimits(ours);
    fc.pre(compiled !== undefined && isPath(name) && !theirs.some(hasTouchingStars));
    const expected = referenceMatches(theirs, name);
    if (expected) matching++;
    return compiled.matches(name) === expected;
  };
  fc.assert(fc.property(pair, agree), { seed: 1, numRuns: RUNS });
  t.ok(matching > RUNS * 0.3, `${matching} of ${RUNS} pairs match`);
  t.ok(RUNS - matching > RUNS * 0.3, `${RUNS - matching} do not`);
});
