// A project on a host that checks nothing, and ways to look at a clone of it.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { policyFiles, sshPerson } from '#support/people.js';
import { Project } from '#support/project.js';
import { dehub, git, scratch } from '#support/run.js';

export const alice = sshPerson('alice');
export const by = [alice];
/** Signs as alice, with a key that is not hers. */
export const forger = [sshPerson('alice')];

/** A bare repository whose main is `prime`, then `tip`. The same people and rules give the same ids. */
export function newHost({ rules, people = by, ...options } = {}) {
  const host = new Project(options);
  host.prime = host.change(undefined, { files: policyFiles(people, rules), by: people });
  host.tip = host.change(host.prime, { files: { 'a.txt': 'one\n' }, by: people });
  host.setRefs({ main: host.tip });
  return host;
}

export const freePath = (name = 'clone') => join(scratch('place'), name);

/** `dehub clone`, which must succeed. */
export async function cloneOf(url, ...args) {
  const dir = freePath();
  const { status, output } = await dehub(['clone', url, dir, ...args]);
  if (status !== 0) throw new Error(output);
  return dir;
}

export const tipOf = (dir, revision = 'HEAD') => git(dir, 'rev-parse', revision);
export const refsOf = (dir) => git(dir, 'for-each-ref', '--format=%(refname)').split('\n');

/** Every file of a clone, with its refs and objects, but for the cache. */
export function snapshot(dir) {
  const paths = readdirSync(dir, { recursive: true }).filter((path) => !/^(\.git\/)?dehub\/(?!incoming-)/.test(path));
  const files = paths.filter((path) => statSync(join(dir, path)).isFile());
  const digest = (path) =>
    createHash('sha256')
      .update(readFileSync(join(dir, path)))
      .digest('hex');
  return Object.fromEntries(files.map((path) => [path, digest(path)]));
}

/** Runs a command that must be refused with this code and leave the clone as it was. */
export async function refusedUntouched(t, cwd, args, code) {
  const before = snapshot(cwd);
  const result = await dehub(args, { cwd });
  t.equal(result.status, 1, result.output);
  t.match(result.stderr, `[${code}]`);
  t.strictSame(snapshot(cwd), before, 'no ref, object or file changed');
  return result;
}

export async function listen(t, handler) {
  const server = createServer(handler);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  t.teardown(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** A plain web server for a folder. `alter` may change the bytes of what it sends. */
export function serveFolder(t, folder, alter = (_path, bytes) => bytes) {
  return listen(t, (request, response) => {
    const { pathname } = new URL(request.url, 'http://host');
    const path = join(folder, pathname);
    response.setHeader('connection', 'close');
    if (statSync(path, { throwIfNoEntry: false })?.isFile()) response.end(alter(pathname, readFileSync(path)));
    else response.writeHead(404).end();
  });
}
