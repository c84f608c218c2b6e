// What 2,000 threads cost: the list in a browser, and in a terminal. Half are proposals, and each has three commits.
import { createHash } from 'node:crypto';
import { writeMessage } from '#dist/lib/client/sign/write-message.js';
import { changeFingerprint, commentFingerprint } from '#dist/lib/core/formats/payload/fingerprint.js';
import { policyFiles, sshPerson } from '#support/people.js';
import { Project } from '#support/project.js';
import { ed25519Signer } from '#support/quick-signers.js';
import { must, spawnDehub } from '#support/run.js';
import { startServer } from '#support/server.js';
import { median, ms } from './measure.js';

const THREADS = 2000;
const [founder, author] = [sshPerson('alice'), ed25519Signer('bob')];
const project = new Project();
const prime = project.change(undefined, { files: policyFiles([founder, author]), by: [founder] });
project.setRefs({ main: prime });

function payloadOf(words, path) {
  const text = Buffer.from(words);
  if (!path) return { type: 'comment', comment: text, fingerprint: commentFingerprint(text) };
  const newId = createHash('sha1').update('blob 1\0x').digest('hex');
  const file = { path, oldMode: 0, oldId: '0'.repeat(40), newMode: 0o100644, newId };
  return { type: 'change', description: text, fingerprint: changeFingerprint(text, { count: 1, raw: () => [file] }) };
}

let input = '';
for (let thread = 0; thread < THREADS; thread++) {
  for (let step = 0; step < 3; step++) {
    const path = step === 0 && thread % 2 === 0 ? `file-${thread}` : undefined;
    const payload = payloadOf(`Thread ${thread}, commit ${step}`, path);
    const message = writeMessage({ ...payload, credentials: [await author.sign(payload.fingerprint)] });
    input += `commit refs/heads/thread-${thread}\ncommitter Bench <bench@example.org> ${1700000000 + thread} +0000\n`;
    input += `data ${message.length}\n${message}\n${step === 0 ? `from ${prime}\n` : ''}`;
    if (path) input += `M 100644 inline ${path}\ndata 1\nx\n`;
  }
}
must('git', ['fast-import', '--quiet'], { cwd: project.dir, input });

const server = await startServer({ teardown() {} });
const pushed = await project.push(server.remote('many'), { 'refs/heads/*': 'refs/heads/*' });
if (pushed.status !== 0) throw new Error(pushed.output);

async function measure(name, rounds, work) {
  const times = [];
  for (let round = 0; round < rounds; round++) {
    const start = performance.now();
    if (!(await work())) throw new Error(`${name} failed`);
    times.push(performance.now() - start);
  }
  console.log(`| ${name} | ${ms(median(times))} |`);
}

const page = (path, words) => async () =>
  (await (await server.fetch(`/many/${path}`, { password: server.token })).text()).includes(words);
const listing = async () =>
  (await spawnDehub(['threads'], { cwd: project.dir })).stdout.split('\n').length === THREADS + 1;

await measure('first page of all, which starts the drawing process', 1, page('policy', 'bob'));
await measure('thread list, first view', 1, page('threads', 'Thread 1999,'));
await measure('thread list, later views', 9, page('threads', 'Thread 1999,'));
await measure('last page of the list, first view', 1, page('threads?skip=1950', 'Thread 0,'));
await measure('a filter that nothing passes, first view', 1, page('threads?show=landed', 'No closed reviews here'));
await measure('one thread', 9, page('threads/thread-1000', 'Thread 1000, commit 2'));
await measure('dehub threads, first run', 1, listing);
await measure('dehub threads, later runs', 1, listing);
await server.stop();
