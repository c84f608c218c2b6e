// Every test vector, given to the library in this process.
import { readFileSync } from 'node:fs';
import t from 'tap';
import { compilePattern } from '#dist/lib/core/formats/config/pattern.js';
import { MalformedPattern } from '#dist/lib/core/formats/config/pattern-syntax.js';
import { withRepository } from '#dist/lib/core/store/repository.js';
import { verifyHistory } from '#dist/lib/view/verdicts/verify.js';
import { Judge } from '#support/judge.js';
import { MemoryStore } from '#support/memory-store.js';
import { must } from '#support/run.js';
import { PUBLISHED, playHistories, playPushes, SETS, testEachCase } from './cases.js';

const idsIn = (pool) => pool.git('cat-file', '--batch-all-objects', '--batch-check=%(objectname)').split('\n');

const store = new MemoryStore();
for (const { pool } of SETS) {
  const objects = await withRepository(pool.dir, (repository) => repository.tryObjects(idsIn(pool), 2 ** 30));
  for (const { type, content } of objects) store.write(type, content);
}

const verdictFrom = (refusals) => ({ codes: refusals.map(({ code }) => code), output: refusals });

function targetOf([ref, id]) {
  const [, kind, name] = /^refs\/(heads|tags)\/(.*)/.exec(ref);
  return { ref, id, [kind === 'tags' ? 'tag' : 'branch']: name };
}

testEachCase(t, async (t, one) => {
  const judge = new Judge(t, store.withoutRefs());
  await playPushes(t, one, async (refs, pusher) => {
    const [kind, account] = pusher.split(':');
    await judge.push(refs, { pusher: { kind, ...(account && { account }) } });
    const { accepted, refusal, others = [] } = judge.answer;
    return verdictFrom(accepted ? [] : [refusal, ...others]);
  });
  await playHistories(t, one, async (refs) => {
    const request = { mains: [refs['refs/heads/main'] ?? []].flat(), targets: Object.entries(refs).map(targetOf) };
    const answer = await verifyHistory(store, { ...request, trustObjects: true, cache: false });
    return verdictFrom(answer.refs.flatMap(({ refusal }) => refusal ?? []));
  });
});

t.test('each pack holds the objects that its cases reach, and no other', async (t) => {
  for (const { title, cases, pool } of PUBLISHED) {
    const tips = cases.flatMap(({ pushes }) => pushes.flatMap(({ refs }) => Object.values(refs).filter(Boolean)));
    const args = ['rev-list', '--objects', '--no-object-names', '--stdin'];
    const reached = must('git', args, { cwd: pool.dir, input: `${tips.join('\n')}\n` }).split('\n');
    // Every `Project` has the empty tree.
    t.same(idsIn(pool), [...new Set([...reached, pool.emptyTree])].sort(), title);
  }
});

t.test('patterns', async (t) => {
  const examples = JSON.parse(readFileSync(new URL('patterns.json', import.meta.url), 'utf8'));
  for (const { pattern, matches, misses, malformed } of examples) {
    const name = JSON.stringify(pattern);
    if (malformed) t.throws(() => compilePattern(pattern), MalformedPattern, `${name} is malformed`);
    else
      t.strictSame(
        [...matches, ...misses].filter((one) => compilePattern(pattern).matches(one)),
        matches,
        name,
      );
  }
});
