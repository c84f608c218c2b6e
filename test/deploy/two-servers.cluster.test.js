// Two servers on separate mounts of a replicated GlusterFS volume, behind nginx, with parts of it killed under load.
import { existsSync } from 'node:fs';
import { runCheck, runIsolated } from './host.js';

const TOOLS = {
  glusterd: 'glusterfs-server',
  glusterfs: 'glusterfs-client',
  nginx: 'nginx',
  sshd: 'openssh-server',
  'git-lfs': 'git-lfs',
};

await runCheck(TOOLS, (work) => {
  if (!existsSync('/dev/fuse')) throw new Error('This check needs /dev/fuse. Load the module with: modprobe fuse');
  return runIsolated('two-servers.inner.test.js', work);
});
