import { type Pointer, readPointer } from '../../lib/net/lfs-pointer.js';
import { isStored } from '../store/lfs-objects.js';
import type { Content } from './text/content.js';

/** The file in Git LFS that this content stands for, if it is a pointer. */
export async function lfsFile(gitDir: string, content: Content): Promise<(Pointer & { isHere: boolean }) | undefined> {
  const pointer = content.kind === 'text' ? readPointer(content.text) : undefined;
  return pointer && { ...pointer, isHere: await isStored(gitDir, pointer) };
}
