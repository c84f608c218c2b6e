import type { Refusal } from '../../refusal.js';

export type Pusher = { kind: 'operator' } | { kind: 'guest' } | { kind: 'account'; account: string };

/** One line of a pre-receive hook's input. An id of zeros stands for "no such ref". */
export interface RefUpdate {
  ref: string;
  oldId: string;
  newId: string;
}

export interface Push {
  updates: readonly RefUpdate[];
  pusher: Pusher;
  /** The remote is marked as a mirror. */
  mirror?: boolean;
}

export interface AdmissionOptions {
  /** Called now and then with the number of commits verified so far. */
  onProgress?: (commits: number) => void;
  /** Called if the push rewrites main. Its verdict then holds only while no other ref changes. */
  onRewrite?: () => void;
  /** The steps that plugins may use in all, instead of the protocol's number. */
  pluginSteps?: number;
}

export interface RefusedPush {
  accepted: false;
  /** The first fault. */
  refusal: Refusal;
  /** One for each further ref that is refused, up to a limit. */
  others?: Refusal[];
  /** How many refs were not judged, because that limit was reached. */
  unjudged?: number;
}

export interface AcceptedPush {
  accepted: true;
  commits: number;
  warnings: string[];
  /** It moves main over a change to the files of its policy, so there may be a newer pin to hand out. */
  changesPolicy?: true;
}

export type Admission = AcceptedPush | RefusedPush;
