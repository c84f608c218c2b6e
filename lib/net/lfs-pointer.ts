// What git holds in the place of a file that is in Git LFS. A signature on a pointer covers the content by its hash.

export interface Pointer {
  /** The SHA-256 of the content, in lower-case hex. */
  oid: string;
  size: number;
}

/** git-lfs takes nothing of this size or more for a pointer. */
export const POINTER_SIZE_LIMIT = 1024;

const POINTER =
  /^version https:\/\/(?:git-lfs|hawser)\.github\.com\/spec\/v1\noid sha256:([0-9a-f]{64})\nsize (\d{1,15})\n$/;

export const isPointer = ({ oid, size }: Pointer): boolean =>
  /^[0-9a-f]{64}$/.test(oid) && Number.isSafeInteger(size) && size >= 0;

/** A pointer with extensions is not read: what is stored for it is not the file, but an encoding of it. */
export function readPointer(text: string): Pointer | undefined {
  const [, oid, size] = (text.length < POINTER_SIZE_LIMIT && POINTER.exec(text)) || [];
  return oid === undefined ? undefined : { oid, size: Number(size) };
}
