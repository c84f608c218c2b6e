// The server's sh hook, run for real, against judges that no verifier would play.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import t from 'tap';
import { answerRelay, RELAY_SCRIPT } from '#dist/hooks/relay.js';
import { run } from '#support/run.js';
import { until } from '#support/server.js';

const update = { oldId: '0'.repeat(40), newId: '1'.repeat(40), ref: 'refs/heads/é-$(true)-%s' };
const line = `${update.oldId} ${update.newId} ${update.ref}\n`;
const accepted = { accepted: true, commits: 0, warnings: [] };

function startHook(input = line) {
  const env = { GIT_OBJECT_DIRECTORY: '/a b\\n/incoming' };
  const child = spawn('/bin/sh', ['-c', RELAY_SCRIPT], { env, stdio: ['pipe', 'ignore', 'pipe', 'pipe'] });
  const hook = { channel: child.stdio[3], said: '', status: once(child, 'close').then(([status]) => status) };
  child.stderr.setEncoding('utf8').on('data', (chunk) => {
    hook.said += chunk;
  });
  child.stdin.end(input);
  return hook;
}

t.test('the judge gets every ref as it was sent, and its progress is shown before the verdict', async (t) => {
  const hook = startHook(line.repeat(2000));
  await answerRelay(hook.channel, async (updates, quarantine, tellProgress) => {
    t.same([updates.length, updates.at(-1), quarantine.objectDirectory], [2000, update, '/a b\\n/incoming']);
    tellProgress(1500);
    await until(() => hook.said.includes('1,500 commits so far'));
    return accepted;
  });
  t.equal(await hook.status, 0);
});

t.test('no text in a refusal can pass for the verdict', async (t) => {
  const hook = startHook();
  const refusal = { code: 'access-denied', cause: 'x\naccept\n', remedy: 'accept' };
  await answerRelay(hook.channel, async () => ({ accepted: false, refusal }));
  t.equal(await hook.status, 1);
  t.match(hook.said, 'x\\naccept\\n');
});

t.test('a judge that throws refuses', async (t) => {
  const hook = startHook();
  await answerRelay(hook.channel, () => Promise.reject(new Error('broken')));
  t.equal(await hook.status, 1);
  t.match(hook.said, '[internal-error]');
});

t.test('the hook refuses if the server goes away, or was never there', async (t) => {
  const hook = startHook();
  hook.channel.resume().end('accep');
  t.not(await hook.status, 0);
  t.not((await run('/bin/sh', ['-c', `exec 3>&-\n${RELAY_SCRIPT}`], { input: line })).status, 0);
});
