// A quick reader for the one YAML layout that dehub writes, which is nearly every payload. What it reads is
// what gets verified, so it must read exactly as js-yaml does, and a property test holds it to that. At the first thing
// that it does not know it gives up, and js-yaml reads the message instead.

type Fields = Map<string, string | Fields[]>;

const MAX_LENGTH = 64 * 1024;
// Characters that are ordinary text to every version of YAML.
const ORDINARY = /^[\n\x20-\x7e\xa1-\u2027\u2030-\ud7ff]*$/;
const START = /\n?(?:---\n)?/y;

/** `name: value`, where the value is plain, quoted without escapes, a block indented by `indent`, or yet to come. */
function fieldPattern(indent: string): RegExp {
  const plain = '[A-Za-z0-9][\\w.,/+=-]*(?:[ :]\\w[\\w.,/+=-]*)*';
  const block = `${indent}[^ \\n].*\\n(?:\\n?${indent} *[^ \\n].*\\n)*`;
  return new RegExp(`([a-z_]{1,32}):(?: (${plain})\\n| "([^"\\\\\\n]*)"\\n| \\|(-?)\\n(${block})|\\n)`, 'y');
}

const OUTER = { field: fieldPattern('  '), indent: /^ {2}/gm };
const INNER = { field: fieldPattern('    '), indent: /^ {4}/gm };

export function readUsualLayout(text: string): Fields | undefined {
  if (text.length > MAX_LENGTH || !ORDINARY.test(text)) return undefined;
  START.lastIndex = 0;
  START.test(text);
  const document: Fields = new Map();
  let list: Fields[] | undefined;
  for (let at = START.lastIndex; at < text.length; ) {
    const opensItem = text.startsWith('- ', at);
    const inItem = opensItem || text.startsWith('  ', at);
    if (opensItem) list?.push(new Map());
    const fields = inItem ? list?.at(-1) : document;
    const { field, indent } = inItem ? INNER : OUTER;
    field.lastIndex = inItem ? at + 2 : at;
    const match = field.exec(text);
    const name = match?.[1];
    if (!match || !fields || name === undefined || fields.has(name)) return undefined;
    at = field.lastIndex;
    const block = match[5]?.replace(indent, '');
    const value = match[2] ?? match[3] ?? (match[4] ? block?.slice(0, -1) : block);
    if (value === undefined && (inItem || !text.startsWith('- ', at))) return undefined;
    if (!inItem) list = value === undefined ? [] : undefined;
    fields.set(name, value ?? (list as Fields[]));
  }
  return document.size > 0 ? document : undefined;
}
