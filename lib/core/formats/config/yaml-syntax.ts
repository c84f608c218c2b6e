import { type Event, parseEvents, YAMLException } from 'js-yaml';
import { mistake } from './mistake.js';

export const QUOTE_ADVICE =
  'If it is a pattern, put it in quotes, as in "**.jpg": YAML gives * ! & { [ a meaning of their own.';

/** Each mend reads the text again. */
const MOST_MENDS = 64;

function adviceFor(line: string, source: string): string {
  if (/^(<{7}|={7})/m.test(source)) return 'The file still holds the markers of a merge conflict; resolve it.';
  if (/^```/m.test(source)) return 'Remove the ``` lines, which came with a copied example.';
  if (/[\u00a0\u3000]/.test(source))
    return 'The file has no-break or wide spaces, as pasted text often does; type plain ones.';
  if (/^ *\t/.test(line)) return 'Indent with spaces: YAML allows no tabs there.';
  if (/patterns?: *[[{!&]|[:[,-] *[*!]/.test(line)) return QUOTE_ADVICE;
  return 'Check the indentation and the quotes there.';
}

/**
 * People close a list of several lines with a bracket level with its field, as in JSON. YAML 1.2 forbids that, but the
 * original took it, so such a bracket is indented. Offsets in `events` are those of the `source` that is handed back.
 */
export function parseSyntax(text: string): { source: string; events: Event[] } {
  let source = text;
  for (let mends = 0; ; mends++) {
    try {
      return { source, events: parseEvents(source, {}) };
    } catch (error) {
      if (!(error instanceof YAMLException)) throw error;
      const { line = 0, position = 0 } = error.mark ?? {};
      if (error.reason === 'deficient indentation' && /[\]}]/.test(source[position] ?? '') && mends < MOST_MENDS) {
        source = `${source.slice(0, position)}  ${source.slice(position)}`;
      } else {
        const written = source.split(/\r\n?|\n/)[line]?.slice(0, 1000) ?? '';
        mistake(line + 1, `this is not valid YAML: ${error.reason}.`, adviceFor(written, source));
      }
    }
  }
}
