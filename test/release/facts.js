// A promise is a list of one-line facts about a release. Today's code may add facts, and must lose none.

export const lost = (released, today) => {
  const kept = new Set(today);
  return [...new Set(released)].filter((fact) => !kept.has(fact));
};

const typeOf = (value) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);

/** Every field of a JSON value, with its type. */
export function fieldsOf(value, path) {
  const own = `${path}: ${typeOf(value)}`;
  if (Array.isArray(value)) return [own, ...value.flatMap((item) => fieldsOf(item, `${path}[]`))];
  if (typeOf(value) !== 'object') return [own];
  return [own, ...Object.entries(value).flatMap(([name, field]) => fieldsOf(field, `${path}.${name}`))];
}

/** Sentences may be reworded. So whatever the users of these tests write has no space, and is compared. */
const isSentence = (value) => typeof value === 'string' && value.includes(' ');

/** Every field of a JSON value, with its value. */
export function valuesOf(value, path) {
  if (isSentence(value)) return [];
  if (Array.isArray(value)) {
    if (path.endsWith('.warnings') || value.some(isSentence)) return [];
    return [`${path} has ${value.length}`, ...value.flatMap((item, index) => valuesOf(item, `${path}[${index}]`))];
  }
  if (typeOf(value) !== 'object') return [`${path} = ${JSON.stringify(value)}`];
  return Object.entries(value).flatMap(([name, field]) => valuesOf(field, `${path}.${name}`));
}
