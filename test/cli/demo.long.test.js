import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import t from 'tap';
import { atExit, DEHUB, dehub, run, scratch } from '#support/run.js';
import { writeFiles } from '#support/work-tree.js';

t.test("the demo tells its story, serves until it is stopped, and leaves the user's things alone", async (t) => {
  const [home, temporary] = [scratch('home'), scratch('tmp')];
  // Settings that would break the demo if it read them.
  writeFiles(home, { '.gitconfig': '[gpg "ssh"]\nprogram = false\n[dehub]\naccount = nobody\n' });
  const env = { ...process.env, HOME: home, GNUPGHOME: home, TMPDIR: temporary, DEHUB_PORT: 'none' };
  const child = spawn(process.execPath, [DEHUB, 'demo', '--stay'], { env, stdio: ['ignore', 'pipe', 'inherit'] });
  atExit(() => child.kill());
  const closed = once(child, 'close');
  let output = '';
  await new Promise((resolve) => {
    child.on('close', resolve).stdout.on('data', (chunk) => {
      output += chunk;
      if (output.includes('Ctrl-C')) resolve();
    });
  });
  t.match(output, /remote: .*\[signature-missing\].*remote: .*\[access-denied\].*Landed #1 .*verified main/s);
  t.notMatch(output, '\x1b', 'a pipe gets no colour');

  const clone = scratch('clone');
  await dehub(['clone', /Browse (\S+),/.exec(output)[1], clone]);
  t.match(await dehub(['verify', '--all'], { cwd: clone }), { status: 0, stdout: /verified tag v1.0/ });
  const { reviews } = JSON.parse((await dehub(['threads', '--all', '--json'], { cwd: clone })).stdout);
  t.same(Object.fromEntries(reviews.map(({ number, state }) => [number, state])), {
    1: 'landed',
    2: 'landed',
    3: 'open',
    4: 'ready',
    5: 'needs-approval',
  });
  const yourTurn = /^ {2}cd .*(\n {2}.*)+/m.exec(output)[0];
  t.match(await run('sh', ['-ec', `${yourTurn} --yes`]), { status: 0, stdout: /Landed #5 / }, 'from another home');

  child.kill('SIGINT');
  t.same(await closed, [0, null]);
  t.same([readdirSync(home), readdirSync(temporary)], [['.gitconfig'], []]);
});

t.test('a port that cannot be used gives one message, and nothing is left behind', async (t) => {
  const temporary = scratch('tmp');
  t.match(await dehub(['demo', '--port', 'eighty'], { env: { TMPDIR: temporary } }), {
    status: 1,
    stderr: /^dehub: .*port/i,
  });
  t.same(readdirSync(temporary), []);
});
