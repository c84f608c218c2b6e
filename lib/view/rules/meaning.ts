/** Part of a config as text that is the same wherever and however that part was written. */
export function meaningOf(part: object): string {
  return JSON.stringify(part, (name, value: unknown) => {
    if (name === 'line' || name === 'reference' || name === 'tokens') return undefined;
    if (name === 'body') return String(value).trimEnd();
    if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
    return Object.fromEntries(Object.entries(value).sort(([left], [right]) => (left < right ? -1 : 1)));
  });
}
