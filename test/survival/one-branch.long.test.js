import t from 'tap';
import { USUAL_ADVICE } from '#support/team.js';
import { NAME, Site } from './site.js';

const CLIENTS = 50;

const site = await Site.open(t);
const { server, team } = site;

t.test('of 50 clients that race for one branch, one wins each round and git tells the others to pull', async (t) => {
  for (let round = 0; round < 2; round++) {
    const results = await team.race(team.rivals(site.tip, CLIENTS).map((id) => ({ server, name: NAME, id })));
    const winners = results.filter(({ status }) => status === 0);
    t.equal(winners.length, 1);
    t.same(
      results.filter(({ output }) => !(output.includes('[stale-ref]') && USUAL_ADVICE.test(output))),
      winners,
    );
    site.tip = winners[0].id;
  }
  await site.survived(t);
});
