import { join } from 'node:path';

export const BASE_IMAGE = 'localhost/dehub-base';
export const IMAGE = 'localhost/dehub';

/** Arguments of buildah that keep all images in the scratch folder, and need no overlay file system. */
export function storageIn(work) {
  return ['--storage-driver', 'vfs', '--root', join(work, 'images'), '--runroot', join(work, 'run')];
}
