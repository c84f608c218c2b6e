/** What `git config --null` lists, in its order. A name that stands alone has no value, which for git means true. */
export function configEntries(listing: string): { name: string; value: string | undefined }[] {
  return Array.from(listing.matchAll(/([^\n\0]*)(?:\n([^\0]*))?\0/g), ([, name = '', value]) => ({ name, value }));
}
