// How making commits and tags talks to its user. Each front end brings its own. Escape any text before showing it.
import { DehubError } from '../../core/errors.js';
import type { TagDraft } from '../../view/changes/tag-approvals.js';
import type { TotalChange } from '../../view/changes/total-change.js';
import type { AccountSigner } from '../keys/find-signer.js';
import type { SigningKey } from '../keys/types.js';
import type { Signatory } from './signatory.js';

/** Leave out what nobody can be asked. Where its answer is needed, the error's code is `answer-needed`. */
export interface Questions {
  chooseAccount?(choices: AccountSigner[]): Promise<AccountSigner>;
  chooseKey?(choices: SigningKey[]): Promise<SigningKey>;
  chooseThread?(names: string[]): Promise<string>;
  nameAccount?(likely: string): Promise<string>;
  /** Whether to sign others' commits as one's own work. `explanation` lists them. */
  confirmVouching?(explanation: string): Promise<boolean>;
  confirmPrePushHook?(): Promise<boolean>;
}

export interface Dialog extends Questions {
  warn(text: string): void;
  /** What is about to be signed: the very values that go into the fingerprint. */
  show(subject: TotalChange | TagDraft): Promise<void>;
  /** Whether to sign what was just shown. */
  confirmSigning(act: 'approve' | 'sign', signatory: Signatory): Promise<boolean>;
  /** Whether to approve what was just shown, in a command that was not run for that. Leave it out if nobody can say. */
  confirmApproving?(signatory: Signatory): Promise<boolean>;
  /** The file descriptor for whatever git's pre-commit hook prints. */
  hookOutput?: number;
}

export interface TextRequest {
  kind: 'description' | 'comment';
  /** The text that is being amended, or git's own for a merge. */
  old?: Buffer;
  /** To show beside the text. */
  notes?: string[];
}

/** Called only once the commit is known to be possible, so that nobody writes in vain. */
export type EditText = (request: TextRequest) => Promise<Buffer>;

export async function requireConsent(dialog: Dialog, act: 'approve' | 'sign', signatory: Signatory): Promise<void> {
  if (!(await dialog.confirmSigning(act, signatory))) throw new DehubError('cancelled', 'Nothing was signed.');
}
