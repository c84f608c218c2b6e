// One line for the user. Whatever it quotes cannot move the cursor or pass for another line.
import { printable } from '../../lib/text.js';
import { paint } from './colour.js';

export const say = (line: string): void => console.log(printable(line));

export function warn(text: string): void {
  console.error(`${paint('yellow', 'warning:', process.stderr)} ${printable(text)}`);
}
