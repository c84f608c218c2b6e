// Builds the real Dockerfile with buildah, with no Docker engine and no image registry, and tries the image.
import { openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { addNode, debootstrapArguments, packageSources } from './base-image.js';
import { BASE_IMAGE, IMAGE, storageIn } from './buildah.js';
import { CONTAINED, PROJECT, runCheck, runIsolated, succeeds } from './host.js';

const TOOLS = { buildah: 'buildah', debootstrap: 'debootstrap', openssl: 'openssl', 'git-lfs': 'git-lfs' };

await runCheck(TOOLS, async (work) => {
  const log = join(work, 'build.log');
  async function step(what, ...command) {
    console.log(`# ${what}`);
    const output = openSync(log, 'w');
    const options = { stdio: ['ignore', output, output], env: { ...process.env, TMPDIR: work } };
    if (await succeeds('unshare', [...CONTAINED, ...command], options)) return;
    throw new Error(`${readFileSync(log, 'utf8').slice(-4000)}\nThat failed while ${what}.`);
  }
  // Only Docker's format keeps a HEALTHCHECK.
  const build = ['buildah', ...storageIn(work), 'build', '--isolation=chroot', '--format=docker', '--pull-never'];

  const { mirror, mounts } = packageSources(work);
  const root = join(work, 'base', 'root');
  await step('installing Debian for a base image', 'debootstrap', ...debootstrapArguments(root, mirror));
  addNode(root);
  const path = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';
  writeFileSync(join(work, 'base', 'Dockerfile'), `FROM scratch\nCOPY root /\nENV PATH=${path}\n`);
  await step(`making the base image, with Node ${process.version}`, ...build, '--tag', BASE_IMAGE, join(work, 'base'));
  const choices = [...mounts, '--build-arg', `BASE_IMAGE=${BASE_IMAGE}`, '--tag', IMAGE];
  await step('building the Dockerfile', ...build, ...choices, PROJECT);
  return runIsolated('image.inner.test.js', work);
});
