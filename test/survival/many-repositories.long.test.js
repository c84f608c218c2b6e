import t from 'tap';
import { Site } from './site.js';

const CLIENTS = 50;

const site = await Site.open(t);
const { server, team } = site;

t.test('50 clients that push to different repositories all succeed', async (t) => {
  const entries = team.rivals(site.tip, CLIENTS).map((id, at) => ({ server, name: `group-${at % 5}/p${at}`, id }));
  const failures = (await team.race(entries)).filter(({ status }) => status !== 0);
  t.same(failures, []);
  await site.survived(t);
});
