import { type Effect, effectInFull } from '../../lib/view/rules/effect/effect.js';

/** Nothing if there is no effect. The lines quote users, so make them printable. */
export function effectLines(effect: Effect | undefined, heading = 'This changes the rules:'): string[] {
  if (!effect) return [];
  return [heading, ...effectInFull(effect).map((line) => `  ${line}`)];
}
