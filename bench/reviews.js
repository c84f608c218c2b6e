// What a project's past reviews cost those who work on today's: 5,000 are finished, and 50 are open.
import { copyFileSync, cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { LongHistory } from '#support/long-history.js';
import { sshPerson } from '#support/people.js';
import { approvalsOnMain, policyFiles2, signAs } from '#support/project2.js';
import { ed25519Signer } from '#support/quick-signers.js';
import { ReviewHistory } from '#support/review-history.js';
import { DEHUB, git, must, scratch } from '#support/run.js';
import { startServer } from '#support/server.js';
import { kept } from './histories.js';
import { ms, race, row, timed } from './measure.js';

const [FINISHED, OPEN] = [5000, 50];
/** It is kept in the repository's folder, so that a later run can propose as carol. */
const KEY = 'carol-key';

/** Four in five of the finished ones are proposals that landed, and the rest are issues that were closed. */
async function fill(dir) {
  const [alice, bob, carol] = [ed25519Signer('alice'), ed25519Signer('bob'), sshPerson('carol')];
  for (const ending of ['', '.pub']) copyFileSync(carol.keyFile + ending, join(dir, KEY + ending));
  const history = new LongHistory();
  const policy = policyFiles2([alice, bob, carol], approvalsOnMain(2));
  let main = await history.commit([], policy, { by: alice, approvers: [alice, bob] });
  let refs = '';
  for (let number = 1; number <= FINISHED + OPEN; number++) {
    const review = new ReviewHistory(history, number, main);
    const [title, branch] = [`Review number ${number}`, `work-${number}`];
    const isIssue = number <= FINISHED && number % 5 === 0;
    await review.say('opening', alice, title, isIssue ? {} : { branch, onto: 'main' });
    await review.say('comment', bob, 'Why is that?');
    if (isIssue) await review.say('closed', alice, 'It was the network.');
    else {
      const code = await review.propose(alice, title, main, { [`area${number % 20}/file${number % 400}`]: title });
      await review.approve(alice);
      if (number > FINISHED) refs += `create refs/heads/${branch} ${code.id}\n`;
      else {
        await review.approve(bob);
        main = await review.land(main, [alice, bob]);
      }
    }
    refs += `create refs/heads/reviews/${number} ${review.tip.id}\n`;
  }
  history.save(dir, main);
  must('git', ['update-ref', '--stdin'], { cwd: dir, input: refs });
  git(dir, 'pack-refs', '--all');
}

function expect(output, pattern) {
  if (!pattern.test(output)) throw new Error(`${pattern} is not in:\n${output}`);
}

export async function reviews() {
  const dir = await kept(`v2-reviews-${FINISHED}`, fill);
  const server = await startServer({ teardown() {} });
  // No one push may bring this many refs. The clone verifies them all.
  await timed('git', ['push', '--quiet', server.remote('team'), 'main'], { cwd: dir });
  for (const name of ['objects', 'packed-refs'])
    cpSync(join(dir, name), join(server.gitDir('team'), name), { recursive: true });
  const finished = FINISHED.toLocaleString('en-US');
  const among = `among ${finished} finished reviews and ${OPEN} open`;

  const page = async (path, pattern) => {
    const start = performance.now();
    const html = await (await server.fetch(`/team/${path}`, { password: server.token })).text();
    expect(html, pattern);
    return { html, ms: performance.now() - start };
  };
  const start = performance.now();
  while ((await page('-/reviews', /Open \(/)).html.includes('Read on'));
  row('the server reads every review, once', ms(performance.now() - start));
  const list = () => page('-/reviews', new RegExp(`Closed \\(${finished}\\)`));
  const [listed, one] = await race(9, [list, () => page(`-/reviews/${FINISHED + 1}`, /Needs 1 more approval/)]);
  row(`the list page, ${among}`, ms(listed));
  row('the page of one of them', ms(one));

  const cwd = join(scratch('reviews'), 'team');
  const dehub = async (args, pattern, where = cwd) => {
    const result = await timed(process.execPath, [DEHUB, ...args], { cwd: where });
    expect(result.output, pattern);
    return result;
  };
  row('`dehub clone` of them', ms((await dehub(['clone', server.remote('team'), cwd], /verif/i, dir)).ms));
  signAs(cwd, { keyFile: join(dir, KEY) }, { always: true });
  const threads = () => dehub(['threads'], new RegExp(`Review number ${FINISHED + 1}`));
  row('`dehub threads`, the first time', ms((await threads()).ms));
  const propose = (round) => {
    git(cwd, 'switch', '--quiet', '--no-track', '--create', `new-${round}`, 'origin/main');
    writeFileSync(join(cwd, `new-${round}`), 'text\n');
    git(cwd, 'add', '--all');
    git(cwd, 'commit', '--quiet', '--message', `Add file ${round}`);
    return dehub(['propose'], new RegExp(`#${FINISHED + OPEN + 1 + round}`));
  };
  const [proposed, afterPush, shown] = await race(5, [propose, list, threads]);
  row(`\`dehub threads\`, ${among}`, ms(shown));
  row('`dehub propose`', ms(proposed));
  row('the list page, first after a push', ms(afterPush));
  await server.stop();
}
