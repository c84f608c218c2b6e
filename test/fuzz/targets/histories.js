// Whatever a remote accepts, a fresh clone verifies.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { Repository, withRepository } from '#dist/lib/core/store/repository.js';
import { admitPush } from '#dist/lib/view/admit.js';
import { verifyHistory } from '#dist/lib/view/verdicts/verify.js';
import { fullRef } from '#support/project.js';
import { git, scratch } from '#support/run.js';
import { PushMaker } from '../push-maker.js';
import { PushMaker2 } from '../push-maker-2.js';

const PUSHES = 30;

const targetsOf = (refs) =>
  Object.entries(refs).map(([name, id]) =>
    name.startsWith('refs/tags/')
      ? { ref: name, id, tag: name.slice('refs/tags/'.length) }
      : { ref: fullRef(name), id, branch: name },
  );

async function refusalsOf(repository, refs, cache) {
  const verification = await verifyHistory(repository, { mains: [refs.main], targets: targetsOf(refs), cache });
  return verification.refs.flatMap(({ refusal }) => refusal ?? []);
}

/** A clone has only what the refs reach, and none of the remote's caches. */
async function checkFreshClone({ project, forged }, refs) {
  const clone = scratch('clone');
  git(project.dir, 'clone', '--quiet', '--bare', '--no-local', '--template=', '.', clone);
  assert.deepEqual(await withRepository(clone, (repository) => refusalsOf(repository, refs, true)), []);
  assert.deepEqual(
    git(clone, 'rev-list', '--all')
      .split('\n')
      .filter((id) => forged.has(id)),
    [],
  );
  rmSync(clone, { recursive: true });
}

async function play(maker, remote) {
  const { project } = maker;
  const zero = '0'.repeat(project.emptyTree.length);
  const outcomes = [];
  let refs = {};
  for (let count = 0; count < PUSHES; count++) {
    const { changes, pusher, mirror } = maker.next(refs);
    const updates = Object.entries(changes).map(([name, id]) => ({
      ref: fullRef(name),
      oldId: refs[name] ?? zero,
      newId: id ?? zero,
    }));
    const { refusal } = await admitPush(remote, { updates, pusher, mirror });
    assert.notEqual(refusal?.code, 'internal-error', refusal?.cause);
    const wanted = Object.fromEntries(Object.entries({ ...refs, ...changes }).filter(([, id]) => id !== null));
    if (wanted.main && (!refusal || count % 4 === 0)) {
      const refusals = await refusalsOf(remote, wanted, false);
      assert.deepEqual(await refusalsOf(remote, wanted, true), refusals, 'the caches change no verdict');
      if (!refusal) assert.deepEqual(refusals, []);
    }
    outcomes.push(refusal?.code ?? `accepted from ${pusher.kind}`);
    if (refusal) continue;
    const dropsCommits =
      refs.main && wanted.main !== refs.main && git(project.dir, 'rev-list', `${wanted.main}..${refs.main}`);
    if (dropsCommits) outcomes.push('main rewritten');
    if (updates.some(({ ref }) => ref.startsWith('refs/tags/'))) outcomes.push('tagged');
    if (updates.some(({ ref }) => ref.startsWith('refs/heads/reviews/'))) outcomes.push('review pushed');
    outcomes.push(...(maker.checkMain?.(wanted.main) ?? []));
    project.setRefs(changes);
    refs = wanted;
  }
  if (refs.main) await checkFreshClone(maker, refs);
  return outcomes;
}

const OUTCOMES = ['accepted from operator', 'accepted from account', 'main rewritten', 'tagged', 'access-denied'];

const playedWith = (Maker) => async (random) => {
  const maker = new Maker(random);
  const remote = new Repository(maker.project.dir);
  try {
    return await play(maker, remote);
  } finally {
    await remote.close();
    rmSync(maker.project.dir, { recursive: true });
  }
};

export const histories = {
  name: 'histories',
  cost: 1000,
  leastCases: 2,
  outcomes: OUTCOMES,
  run: playedWith(PushMaker),
};

export const histories2 = {
  name: 'histories-2',
  cost: 1000,
  leastCases: 6,
  outcomes: [...OUTCOMES, 'approved by two', 'review pushed'],
  run: playedWith(PushMaker2),
};
