import { Refused } from '../../../lib/core/refusal.js';
import { plural } from '../../../lib/core/text.js';
import { SETTINGS } from '../../settings.js';

/** Bounds git's own work on a push, from the end of the upload to the hook. Also follows the server's last stop. */
export class UnpackDeadline {
  readonly #controller = new AbortController();
  readonly #seconds: number;
  readonly #abandoned: AbortSignal;
  readonly #abandon = (): void => this.#controller.abort(this.#abandoned.reason);
  #timer: NodeJS.Timeout | undefined;
  #cancelled = false;

  constructor(seconds: number, abandoned: AbortSignal) {
    this.#seconds = seconds;
    this.#abandoned = abandoned;
    abandoned.addEventListener('abort', this.#abandon);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  start(): void {
    if (this.#cancelled) return;
    const cause = `Unpacking and checking the pushed objects took more than ${plural(this.#seconds, 'second')}.`;
    const remedy = `Push less at a time, or ask whoever runs the server to raise ${SETTINGS.verifySeconds.name}.`;
    const expire = (): void => this.#controller.abort(new Refused({ code: 'limit-exceeded', cause, remedy }));
    this.#timer = setTimeout(expire, this.#seconds * 1000);
  }

  cancel(): void {
    this.#cancelled = true;
    clearTimeout(this.#timer);
  }

  release(): void {
    this.cancel();
    this.#abandoned.removeEventListener('abort', this.#abandon);
  }
}
