// Builds and runs the given tests, and does so again whenever a source or a test changes.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, statSync, watch } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const WATCHED = ['lib', 'hooks', 'server', 'cli', 'test'];
const args = process.argv.slice(2);
if (args.length === 0) {
  console.error('Name the tests to watch, as in: npm run test:watch -- test/core/rules/history.test.js');
  process.exit(2);
}

async function succeeds(...words) {
  const [status] = await once(spawn(process.execPath, words, { stdio: 'inherit' }), 'close');
  return status === 0;
}

const foldersIn = (top) =>
  ['', ...readdirSync(top, { recursive: true })]
    .map((name) => join(top, name))
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isDirectory());

let isBuilt = false;
for (;;) {
  // Each folder is watched by itself: on Linux, Node 20's recursive watch loses a file that an editor replaces.
  const changes = new EventTarget();
  const changed = once(changes, 'change');
  let isSourceChanged = false;
  const watchers = WATCHED.flatMap(foldersIn).map((folder) =>
    watch(folder, (_event, name) => {
      isSourceChanged ||= /\.tsx?$/.test(name);
      if (/\.(tsx?|js|json)$/.test(name)) changes.dispatchEvent(new Event('change'));
    }),
  );
  isBuilt ||= await succeeds('scripts/build.js');
  if (isBuilt) await succeeds('scripts/test.js', ...args);
  console.log('\nWaiting for a change. Ctrl-C stops.\n');
  await changed;
  // A formatter or a checkout changes many files at once.
  await sleep(100);
  for (const watcher of watchers) watcher.close();
  if (isSourceChanged) isBuilt = false;
}
