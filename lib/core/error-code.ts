import { constants } from 'node:os';

const NUMBERS: Readonly<Record<string, number | undefined>> = { ...constants.errno };

/** Node has no name for some of the system's errors, such as ESTALE and EDQUOT, and gives only their number. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  if (!(error instanceof Error)) return false;
  const { code, errno } = error as NodeJS.ErrnoException;
  return codes.some((one) => one === code || (errno !== undefined && NUMBERS[one] === -errno));
}
