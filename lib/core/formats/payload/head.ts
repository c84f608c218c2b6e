/** Whether a message's first line, which no signature covers, is the start of its signed text. */
export function isHeadOf(text: Buffer, head: string): boolean {
  // The original shortens a long head with three dots.
  const start = head.trim().replace(/\.\.\.$/, '');
  return text.toString().trimStart().startsWith(start);
}
