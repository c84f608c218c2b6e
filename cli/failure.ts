export const EXIT_REFUSED = 1;
export const EXIT_USAGE = 2;

/** Ends a command with one message that names the cause and the next step, and no stack trace. */
export class Failure extends Error {
  readonly exitCode: number;

  constructor(message: string, exitCode: number = EXIT_REFUSED) {
    super(message);
    this.exitCode = exitCode;
  }
}
