// Most tests run the command line in their own process. Here each command is really started, with nothing loaded
// before it, and must answer and then end by itself. The server's and the demo's own tests start those for real work.
import t from 'tap';
import { commandNames } from '#dist/cli/command-names.js';
import { deskOf, projectOf } from '#support/authors.js';
import { sshPerson } from '#support/people.js';
import { scratch, spawnDehub } from '#support/run.js';

const alice = sshPerson('alice');
const project = projectOf([alice]);
const desk = deskOf(alice, project);
const data = scratch('data');
const inDesk = { cwd: desk.dir, env: desk.env };

/** In order: a command's arguments, what it prints, and optionally its status and what to do first. */
const STEPS = [
  { args: ['init', '--account', 'alice', '--key', alice.keyFile], cwd: scratch('new'), prints: /signed as alice/ },
  { args: ['create', scratch('remote'), scratch('new')], prints: /main is published/ },
  { args: ['clone', project.dir, scratch('clone')], prints: /verified 1 commit/ },
  { args: ['trust', '--json'], prints: /"prime"/ },
  { args: ['fetch'], prints: /Fetched origin/ },
  { args: ['pull'], prints: /main is up to date/ },
  { args: ['check'], prints: /first rule that matches/ },
  { args: ['protect'], prints: /main needs alice/ },
  { args: ['account', 'list'], prints: /alice/ },
  { args: ['threads', 'new', 'topic'], prints: /Started the thread topic/ },
  { before: () => desk.stage({ a: 'a\n' }), args: ['commit', '-m', 'Add a'], prints: /Add a/ },
  { args: ['comment', '-m', 'Ready'], prints: /Ready\nSigned by alice/ },
  { args: ['approve', '--yes'], prints: /Ready to land/ },
  { args: ['reviews'], prints: /^topic +ready +Add a/ },
  { args: ['propose'], status: 1, prints: /need a project of version 2/ },
  { args: ['issue', '-m', 'Slow'], status: 1, prints: /dehub reviews new/ },
  { args: ['land', 'missing'], status: 2, prints: /no branch "missing"/ },
  { args: ['inbox'], prints: /Nothing is new/ },
  { args: ['combine', 'topic'], prints: /1 file, signed by alice/ },
  { args: ['explain', 'main'], prints: /judged by the config/ },
  { args: ['tag', 'v1', 'main', '-m', 'First'], prints: /v1/ },
  { args: ['log', 'main'], prints: /Add a/ },
  { args: ['verify', '--all'], prints: /verified tag v1/ },
  { args: ['audit', 'v1'], prints: /The tag had 1 person: alice/ },
  { args: ['export', '--static', scratch('export')], prints: /Wrote 3 refs/ },
  { args: ['am'], input: 'not a patch', status: 2, prints: /is not a mail/ },
  { before: () => desk.plain('Add b', { b: 'b\n' }), args: ['sign'], prints: /Add b/ },
  { args: ['setup'], status: 2, prints: /needs no login/ },
  { args: ['adopt', '4.x'], status: 2, prints: /keeps no branch/ },
  { args: ['upgrade'], status: 1, prints: /git switch main/ },
  { args: ['login'], status: 2, prints: /http/ },
  { args: ['browse'], status: 2, prints: /http/ },
  { args: ['web', '--port', 'eighty'], status: 2, prints: /port/i },
  { args: ['credential', 'store'], prints: /^$/ },
  { args: ['plugin', 'list', '--json'], prints: /"commands"/ },
  { args: ['completion', 'bash'], prints: /_dehub/ },
  { args: ['hook', 'install', project.dir], prints: /Installed/ },
  { args: ['repo', 'create', 'tool', '--data', data], prints: /tool/ },
  { args: ['token', 'list', '--json', '--data', data], prints: /"tokens"/ },
  { args: ['mirror', project.dir, 'copy', '--data', data], prints: /main: new/ },
  { args: ['serve', '--port', 'eighty', '--data', data], status: 2, prints: /port/i },
  { args: ['demo', '--port', 'eighty'], status: 1, prints: /port/i },
];

t.test('every command is in the list above', async (t) => {
  t.same([...new Set(STEPS.map(({ args }) => args[0]))].sort(), commandNames());
});

t.test('every command works as a process of its own', async (t) => {
  for (const { before, args, prints, status = 0, ...options } of STEPS) {
    before?.();
    t.match(await spawnDehub(args, { ...inDesk, ...options }), { status, output: prints }, `dehub ${args[0]}`);
  }
});
