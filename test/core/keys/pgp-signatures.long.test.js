// Damages signatures and keys at random.
import fc from 'fast-check';
import t from 'tap';
import { read } from '#support/pgp.js';
import { DATA, ed, openpgpAccepts, people, rsa } from './pgp-signers.js';

t.test("a mutated signature gets the verdict that openpgp's own check gives", async (t) => {
  const verdicts = { true: 0, false: 0 };
  const mutation = fc.tuple(fc.constantFrom(...people), fc.nat(), fc.integer({ min: 0, max: 7 }));
  const agrees = fc.asyncProperty(mutation, async ([person, position, bit]) => {
    const mutated = Buffer.from(person.signature);
    // The packet's header is left alone: openpgp reads indefinite lengths, which signatures may not have.
    mutated[1 + (position % (mutated.length - 1))] ^= 1 << bit;
    const { valid } = await person.key.verify(DATA, mutated, person.keyId);
    verdicts[valid]++;
    return valid === (await openpgpAccepts(person, DATA, mutated));
  });
  await fc.assert(agrees, { seed: 4880, numRuns: 1000 });
  t.ok(verdicts.true > 0 && verdicts.false > 800, 'both verdicts were seen: parts of a packet are not signed');
});

t.test('a damaged key file is never an exception', async (t) => {
  const whole = rsa.gpg(['--export', ed.keyId, rsa.keyId]);
  const answers = fc.asyncProperty(
    fc.nat(whole.length - 1),
    fc.nat(255),
    fc.nat(whole.length),
    async (at, byte, end) => {
      const damaged = Buffer.from(whole).fill(byte, at, at + 1);
      const { keys, problems } = await read(damaged.subarray(0, end));
      return (
        keys.length + problems.length > 0 && !problems.some((problem) => problem.startsWith('The key text cannot'))
      );
    },
  );
  await t.resolves(fc.assert(answers, { seed: 9580, numRuns: 500 }));
});
