// What a clone trusts, as a user sees and sets it.
import { UsageError } from '../../core/errors.js';
import type { Policy } from '../../core/formats/config/types.js';
import { policyOfCommit } from '../../core/rules/policy/tree-policy.js';
import { isObjectId } from '../../core/store/ids.js';
import { MAIN, MAIN_REF } from '../../core/store/refs.js';
import { quoted } from '../../core/text.js';
import { shownAddress } from '../../net/address.js';
import { type Clone, PIN_SETTING } from '../../view/git/clone.js';
import { raisingCommit } from '../../view/git/statement-at.js';
import { fetchedMains, mainTips, refusalFor } from '../../view/in-clone/verify.js';
import { invitationTo, newestPin, readInvitation, whomItTrusts } from '../../view/pin.js';
import { todaysMain } from '../../view/standing/todays-main.js';
import { remoteOfMain } from '../git/remotes.js';
import { requireVerified, setPin } from './trust.js';

export interface Trust {
  pin?: string;
  /** Unknown in a shallow clone, and where there is no main yet. */
  prime?: string;
  /** The policies of the pin, or else of the prime commit, and of main's tip. */
  first?: Policy;
  latest?: Policy;
  /** The commit that raised the version, if that is newer than what is trusted. */
  raisedBy?: string;
  /** Who could sign another main from the pin, such as "alice alone". */
  trusts?: string;
  /** The newest commit of main that changed keys or rules, or the pin if none has since. */
  newest?: string;
}

/** Accounts are shown only from a main that verifies. */
export async function describeTrust(clone: Clone, candidate?: string): Promise<Trust> {
  const pin = candidate ?? (await clone.pin());
  const { repository } = clone;
  const branches = await clone.branches();
  const tips = [...new Set(await mainTips(clone, branches))];
  let fault: unknown;
  for (const own of tips) {
    try {
      const { prime } = await requireVerified(clone, MAIN, own, pin);
      const trusted = (pin ?? prime) as string;
      const verified = [own];
      for (const other of tips.filter((id) => id !== own))
        if (!(await refusalFor(clone, { ref: MAIN_REF, id: other, branch: MAIN }, trusted))) verified.push(other);
      const tip = (await todaysMain(repository, verified, trusted, fetchedMains(branches))) ?? own;
      const [first, latest] = [await policyOfCommit(repository, trusted), await policyOfCommit(repository, tip)];
      const [raisedBy, newest] = await Promise.all([
        raisingCommit(repository, trusted, tip),
        newestPin(repository, trusted, tip),
      ]);
      return { pin, prime, first, latest, raisedBy, trusts: await whomItTrusts(first), newest };
    } catch (error) {
      fault ??= error;
    }
  }
  if (fault !== undefined) throw fault;
  return { pin };
}

export async function commitToPin(clone: Clone, revision: string): Promise<string> {
  const text = readInvitation(revision).pin ?? revision.trim().toLowerCase();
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

/** The address to hand out: that of main's remote, and the newest pin of the main which that remote has. */
export async function invitationOf(clone: Clone): Promise<string | undefined> {
  const remote = await remoteOfMain(clone);
  const tip = remote && (await clone.repository.readRef(`refs/remotes/${remote}/${MAIN}`));
  if (!remote || !tip) return undefined;
  // A plain `git fetch` may have moved it.
  const { prime, checkpoint } = await requireVerified(clone, MAIN, tip);
  return invitationFor(clone, await newestPin(clone.repository, (prime ?? checkpoint) as string, tip));
}

/** With no remote, the address is this repository's own folder. */
export async function invitationFor(clone: Clone, pin: string): Promise<string> {
  const remote = await remoteOfMain(clone);
  const url = remote === undefined ? undefined : await clone.setting(`remote.${remote}.url`);
  return invitationTo(url === undefined ? (clone.workTree ?? clone.repository.gitDir) : shownAddress(url), pin);
}
