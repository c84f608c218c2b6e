import { HARMLESS_BLEMISHES } from '../../../lib/view/git/object-checks.js';

/** Given on git's command line, so that no repository's own config can undo it. */
export const RECEIVE_CONFIG: Readonly<Record<string, string>> = {
  'receive.fsckObjects': 'true',
  ...Object.fromEntries(HARMLESS_BLEMISHES.map((blemish) => [`receive.fsck.${blemish}`, 'ignore'])),
  // The server repacks by itself, after it has answered.
  'receive.autogc': 'false',
  'receive.advertiseAtomic': 'true',
  'receive.advertisePushOptions': 'true',
  // Another push or a repack holds a lock only briefly, but a disk may be slow. git's own patience is 0.1 and 1 second.
  'core.filesRefLockTimeout': '5000',
  'core.packedRefsTimeout': '10000',
};

/**
 * A small pack can unpack to gigabytes. A guest's is therefore stored as it came, never as loose objects, and git may
 * hold no single object that is far larger than a guest's whole push.
 */
export function guestBounds(pushSize: number): { config: Record<string, string>; env: Record<string, string> } {
  const largest = Math.max(128 * 2 ** 20, 8 * pushSize);
  return {
    config: { 'receive.unpackLimit': '1', 'core.bigFileThreshold': '1024g', 'pack.threads': '1' },
    env: { GIT_ALLOC_LIMIT: `${largest}` },
  };
}
