const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;

export type Colour = keyof typeof CODES;

/** Only a terminal gets colour, and not with NO_COLOR set (https://no-color.org) or TERM=dumb. */
function wantsColour(stream: { isTTY?: boolean } = process.stdout): boolean {
  return stream.isTTY === true && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
}

/** Escape `text` first (lib/core/text.ts): escaping afterwards would spell the colour out. */
export function paint(colour: Colour, text: string, stream: { isTTY?: boolean } = process.stdout): string {
  return wantsColour(stream) ? `\x1b[${CODES[colour]}m${text}\x1b[0m` : text;
}
