// A stand-in for the official Node image, for machines that reach no image registry: Debian, plus this Node and npm.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const SUITE = 'bookworm';

const output = (command, ...args) => execFileSync(command, args, { encoding: 'utf8' }).trim();

function debianMirror() {
  if (process.env.DEBIAN_MIRROR) return process.env.DEBIAN_MIRROR;
  const system = readFileSync('/etc/os-release', 'utf8');
  const codename = /^ID=debian$/m.test(system) && /^VERSION_CODENAME=(\w+)/m.exec(system)?.[1];
  const format = '$(RELEASE) $(COMPONENT) $(REPO_URI)';
  const sources = codename ? output('apt-get', 'indextargets', '--no-release-info', '--format', format) : '';
  const mirror = new RegExp(`^${codename} main (https?://\\S+)$`, 'm').exec(sources)?.[1];
  if (!mirror) throw new Error("No Debian mirror was found in apt's settings. Set DEBIAN_MIRROR to the URL of one.");
  return mirror;
}

/**
 * How this machine reaches Debian's packages and npm's. `mounts` lends those settings to the build alone, so that
 * they end up in no image.
 */
export function packageSources(work) {
  const mirror = debianMirror();
  const [registry, cafile] = ['registry', 'cafile'].map((name) => output('npm', 'config', 'get', name));
  const certificates = [cafile, process.env.NODE_EXTRA_CA_CERTS, '/etc/ssl/certs/ca-certificates.crt'];
  const aptSettings = output('apt-config', 'dump').match(/^Acquire::(Check-|https?::Proxy).*$/gim) ?? [];
  const lent = '/run/lent';
  const files = {
    '/etc/apt/sources.list.d': { 'lent.list': `deb ${mirror} ${SUITE} main\n` },
    '/etc/apt/apt.conf.d': { lent: [...aptSettings, `Acquire::https::CaInfo "${lent}/ca.pem";\n`].join('\n') },
    [lent]: { 'ca.pem': readFileSync(certificates.find((path) => path && existsSync(path))) },
    '/usr/local/etc': { npmrc: `registry=${registry}\ncafile=${lent}/ca.pem\nupdate-notifier=false\n` },
  };
  const mounts = Object.entries(files).flatMap(([target, contents], at) => {
    const folder = join(work, 'lent', `${at}`);
    mkdirSync(folder, { recursive: true });
    for (const [name, content] of Object.entries(contents)) writeFileSync(join(folder, name), content);
    return ['--volume', `${folder}:${target}:ro`];
  });
  return { mirror, mounts };
}

export const debootstrapArguments = (root, mirror) => ['--variant=minbase', SUITE, root, mirror];

/** Turns a new Debian into what the Dockerfile expects of its base, and takes out what names this machine. */
export function addNode(root) {
  const npm = dirname(dirname(realpathSync(output('sh', '-c', 'command -v npm'))));
  cpSync(process.execPath, join(root, 'usr/local/bin/node'));
  cpSync(npm, join(root, 'usr/local/lib/node_modules/npm'), { recursive: true, dereference: true });
  symlinkSync('../lib/node_modules/npm/bin/npm-cli.js', join(root, 'usr/local/bin/npm'));
  const traces = ['etc/apt/sources.list', 'etc/hostname', 'etc/resolv.conf', 'var/log/bootstrap.log'];
  for (const path of [...traces, 'var/lib/apt/lists', 'var/cache/apt', 'dev']) {
    rmSync(join(root, path), { recursive: true, force: true });
  }
}
