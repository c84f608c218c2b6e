const SHA1_ZERO = '0'.repeat(40);
const SHA256_ZERO = '0'.repeat(64);

export type ObjectFormat = 'sha1' | 'sha256';

export const objectFormatOf = (id: string): ObjectFormat => (id.length === 64 ? 'sha256' : 'sha1');

/** A full object id, as git prints it: SHA-1 or SHA-256. */
export function isObjectId(text: string): boolean {
  return /^(?:[0-9a-f]{40}|[0-9a-f]{64})$/.test(text);
}

export function isZeroId(id: string): boolean {
  return /^0+$/.test(id);
}

/** "No such object", in the object format of `id`. */
export function zeroIdLike(id: string): string {
  return id.length === 40 ? SHA1_ZERO : SHA256_ZERO;
}

/** The tree with no entries, in the object format of `id`. */
export function emptyTreeLike(id: string): string {
  return id.length === 40
    ? '4b825dc642cb6eb9a060e54bf8d69288fbee4904'
    : '6ef19b41225c5369f1c104d45d8d85efa9b057b53b14b4b9b939dd74decc5321';
}

export const idBytesIn = (format: ObjectFormat): number => (format === 'sha256' ? 32 : 20);
