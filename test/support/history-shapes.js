// The shapes of history that could make the cost of verifying grow faster than their length.
import { LongHistory } from './long-history.js';
import { policyFiles2 } from './project2.js';
import { ed25519Signer } from './quick-signers.js';

const [alice, bob] = [ed25519Signer('alice'), ed25519Signer('bob')];
const ownFile = (number) => ({ [`${[...String(number).padStart(5, '0')].join('/')}.txt`]: `${number}\n` });

/** Each takes a function that commits, the prime commit and a count, and gives the tip of main. */
export const SHAPES = {
  async 'merges, one after another'(commit, prime, count) {
    let main = prime;
    for (let number = 0; number < count; number++) {
      main = await commit([main, await commit([main], ownFile(number))], ownFile(number));
    }
    return main;
  },
  async 'merges, each inside the next'(commit, prime, count) {
    let side = await commit([prime], ownFile(0));
    for (let number = 1; number <= count; number++) side = await commit([prime, side], ownFile(number));
    return side;
  },
  async 'two lines that keep merging each other'(commit, prime, count) {
    let [main, side] = [await commit([prime], ownFile(0)), await commit([prime], ownFile(1))];
    for (let number = 0; number < count; number += 2) {
      side = await commit([side, main], ownFile(number));
      main = await commit([main, side], ownFile(number + 1));
    }
    return main;
  },
  async 'one long side line, merged again and again'(commit, prime, count) {
    let [main, side] = [prime, prime];
    for (let number = 0; number < count; number++) {
      side = await commit([side], ownFile(number));
      main = await commit([main, side], ownFile(number));
    }
    return main;
  },
  async 'approvals, each with the prime commit as its base'(commit, prime, count) {
    let main = prime;
    for (let number = 0; number < count; number++) {
      main = await commit([main], ownFile(number), { approvers: [bob], base: prime });
    }
    return main;
  },
};

export async function writeShape(dir, shape, count) {
  const history = new LongHistory();
  const commit = (parents, files, more) => history.commit(parents, files, { by: alice, ...more });
  history.save(dir, await SHAPES[shape](commit, await commit([], policyFiles2([alice, bob])), count));
}
