// Reads the test vectors, and walks through a case. README.md describes the files.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Project } from '#support/project.js';
import { git, mustBytes } from '#support/run.js';

const HERE = fileURLToPath(new URL('.', import.meta.url));

/** A set is { title, cases, pool }. The pool is a `Project` that holds the objects. */
function readSet(title, folder, known = []) {
  const pool = new Project();
  mustBytes('git', ['index-pack', '--stdin'], { cwd: pool.dir, input: readFileSync(join(folder, 'objects.pack')) });
  const cases = JSON.parse(readFileSync(join(folder, 'cases.json'), 'utf8'));
  return { title, pool, cases: cases.filter(({ name }) => !known.some((other) => other.name === name)) };
}

export const PUBLISHED = ['version-1', 'version-2'].map((name) => readSet(name, join(HERE, name)));

const { MORE_CASES } = process.env;
const publishedCases = PUBLISHED.flatMap(({ cases }) => cases);
export const SETS = [...PUBLISHED, ...(MORE_CASES ? [readSet('more', MORE_CASES, publishedCases)] : [])];

/** Makes a test of each case. `whyNot` gives the reason for which a case cannot be run, if there is one. */
export function testEachCase(t, play, whyNot = () => false) {
  for (const set of SETS) {
    for (const one of set.cases) {
      t.test(`${set.title}/${one.name}`, { skip: whyNot(one) }, (t) => play(t, one, set));
    }
  }
}

/** The refs that a push leaves, if it is accepted. */
const moved = (refs, push) => Object.fromEntries(Object.entries({ ...refs, ...push.refs }).filter(([, id]) => id));

export function refsAtEnd({ pushes }) {
  return pushes.filter((push) => push.refused_with.length === 0).reduce(moved, {});
}

/** `verdict` is { codes, output }, and has no code if the answer was yes. */
function expectVerdict(t, allowed, { codes, output }, name) {
  const isRight = allowed.length === 0 ? codes.length === 0 : codes.some((code) => allowed.includes(code));
  t.ok(isRight, `${name}: ${allowed.join(' or ') || 'accepted'}`, isRight ? {} : { found: codes, output });
}

/** The verdict of a program. A failure that is no refusal gets a code that no case allows. */
export function verdictOf({ status, output }) {
  const codes = status === 1 ? Array.from(output.matchAll(/\[([a-z-]+)\]/g), ([, code]) => code) : [];
  return { codes: status === 0 ? [] : [...codes, `status ${status}`], output };
}

/** `send(refs, pusher)` gives the verdict on a push. */
export async function playPushes(t, { pushes }, send) {
  for (const [at, push] of pushes.entries()) {
    expectVerdict(t, push.refused_with, await send(push.refs, push.pusher), `push ${at + 1}`);
  }
}

/** `verify(refs)` gives the verdict on a repository that has exactly those refs. */
export async function playHistories(t, one, verify) {
  for (const [at, push] of one.pushes.entries()) {
    if (!push.history_fault) continue;
    const refs = moved(refsAtEnd({ pushes: one.pushes.slice(0, at) }), push);
    expectVerdict(t, push.refused_with, await verify(refs), `the history of push ${at + 1}`);
  }
  const refs = refsAtEnd(one);
  if (Object.keys(refs).length > 0) expectVerdict(t, [], await verify(refs), 'the history at the end');
}

/** Makes a case's pushes with `push(refs, pusher)`, which runs git, and then looks at the remote in `gitDir`. */
export async function pushAndCompare(t, one, gitDir, push) {
  await playPushes(t, one, async (refs, pusher) => verdictOf(await push(refs, pusher)));
  // A server makes no repository for a first push that it refuses.
  const listing = existsSync(gitDir) ? git(gitDir, 'for-each-ref', '--format=%(refname) %(objectname)') : '';
  const found = Object.fromEntries(listing.split('\n').flatMap((line) => (line ? [line.split(' ')] : [])));
  t.strictSame(found, refsAtEnd(one), 'only the accepted pushes have moved refs');
}
