import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { must, scratch } from '#support/run.js';
import { NAME, Site } from './site.js';

t.test('a push that git cannot write, for a limit on the size of files, is refused and lands later', async (t) => {
  const bin = scratch('bin');
  const site = await Site.open(t, { env: { PATH: `${bin}${delimiter}${process.env.PATH}` } });
  const realGit = must('sh', ['-c', 'command -v git']);
  writeFileSync(join(bin, 'git'), `#!/bin/sh\nulimit -f 64\nexec "${realGit}" "$@"\n`, { mode: 0o755 });
  site.tip = site.team.change(site.tip, { noise: randomBytes(2 ** 20) });
  t.match(await site.team.push(site.server, NAME, site.tip), { status: 1, output: /\[internal-error\]/ });
  rmSync(join(bin, 'git'));
  await site.survived(t);
});

// A small file system needs a mount namespace. Whoever is not root gets one inside a user namespace.
const namespace = [['--mount'], ['--mount', '--map-root-user']].find(
  (options) => spawnSync('unshare', [...options, 'mount', '-t', 'tmpfs', 'probe', scratch()]).status === 0,
);
if (namespace) {
  const scenario = fileURLToPath(new URL('on-a-small-disk.inner.test.js', import.meta.url));
  const env = { ...process.env, INSIDE_NAMESPACE: 'yes' };
  t.spawn('unshare', [...namespace, process.execPath, scenario], { env, timeout: 600_000 }, 'a full disk');
} else {
  t.test('a full disk', { skip: 'this user may not mount in a namespace' }, () => {});
}
