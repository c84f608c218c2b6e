// What a clone trusts, as a user sees and sets it.
import { UsageError } from '../../core/errors.js';
import type { Policy } from '../../core/formats/config/types.js';
import { policyOfCommit } from '../../core/rules/policy/tree-policy.js';
import { isObjectId } from '../../core/store/ids.js';
import { MAIN } from '../../core/store/refs.js';
import { quoted } from '../../core/text.js';
import { type Clone, PIN_SETTING } from '../../view/git/clone.js';
import { raisingCommit } from '../../view/git/statement-at.js';
import { mainTips } from '../../view/in-clone/verify.js';
import { requireVerified, setPin } from './trust.js';

export interface Trust {
  pin?: string;
  /** Unknown in a shallow clone, and where there is no main yet. */
  prime?: string;
  /** The policies of the oldest trusted commit and of main's tip. */
  first?: Policy;
  latest?: Policy;
  /** The commit that raised the version, if that is newer than what is trusted. */
  raisedBy?: string;
}

/** Accounts are shown only from a main that verifies. */
export async function describeTrust(clone: Clone, candidate?: string): Promise<Trust> {
  const pin = candidate ?? (await clone.pin());
  const tips = await mainTips(clone);
  let fault: unknown;
  for (const tip of tips) {
    try {
      const { prime, checkpoint } = await requireVerified(clone, MAIN, tip, pin);
      const first = await policyOfCommit(clone.repository, (prime ?? checkpoint) as string);
      const raisedBy = await raisingCommit(clone.repository, (pin ?? prime) as string, tip);
      return { pin, prime, first, latest: await policyOfCommit(clone.repository, tip), raisedBy };
    } catch (error) {
      fault ??= error;
    }
  }
  if (fault !== undefined) throw fault;
  return { pin };
}

export async function commitToPin(clone: Clone, revision: string): Promise<string> {
  const text = revision.trim().toLowerCase();
  if (isObjectId(text)) return text;
  if (/^[0-9a-f]{4,}$/.test(text))
    throw new UsageError('bad-argument', 'Give the full commit id: a short one can be forged.');
  const id = await clone.resolveCommit(revision);
  if (id) return id;
  throw new UsageError(
    'not-found',
    `${quoted(revision)} names no commit here. Give the full id of a commit of ${MAIN}.`,
  );
}

/** Pins a commit, if main verifies by it. */
export async function pinVerified(clone: Clone, id: string): Promise<Trust> {
  const trust = await describeTrust(clone, id);
  await setPin(clone, id);
  return trust;
}

export async function removePin(clone: Clone): Promise<void> {
  await clone.repository.git(['config', '--local', '--unset-all', PIN_SETTING]);
}
