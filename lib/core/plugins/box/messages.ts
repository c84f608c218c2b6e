import type { MessagePort } from 'node:worker_threads';
import { DehubError } from '../../errors.js';

/** `load` only evaluates the module. The others then call its default export. */
export type CallKind = 'load' | 'filter' | 'signifier';

export interface Call {
  kind: CallKind;
  source: string;
  /** JSON, which the prelude turns into the function's arguments. */
  input: string;
}

/** The same call gives the same outcome, steps included, on every machine. */
export type Outcome = { steps: number } & ({ yes: boolean; reason?: string } | { failure: string });

/** What a plugin can ask about the commit that it is judging. */
export type Question = { about: 'files' } | { about: 'content'; index: number; side: 'old' | 'new' };

export type Reply = { value: string | Uint8Array } | { failure: string };

export type FromWorker = { question: Question } | { outcome: Outcome };

export interface WorkerSetup {
  /** Replies arrive here, and `replied` is then set, since the engine can only wait synchronously. */
  replies: MessagePort;
  replied: Int32Array;
}

/** Ends a call from outside the engine, where the plugin cannot catch it. The text follows the plugin's name. */
export class Stop extends DehubError {
  constructor(reason: string) {
    super('plugin-failed', reason);
  }
}
