// A clone that is pinned below the upgrade could be shown a version 1 history, so its pin moves up to that commit.
import { versionAt } from '../../core/rules/policy/version.js';
import { MAIN_REF } from '../../core/store/refs.js';
import type { Clone } from '../../view/git/clone.js';
import { isOnLine } from '../../view/git/reach.js';
import { raisingCommit } from '../../view/git/statement-at.js';
import { remoteOfMain } from '../git/remotes.js';
import { setPin } from './trust.js';

/** `main` is that remote's, and has verified. Gives the new pin, if it moved. */
export async function movePinToUpgrade(
  clone: Clone,
  remote: string | undefined,
  main: string | undefined,
): Promise<string | undefined> {
  const { repository } = clone;
  if (remote === undefined || main === undefined || (await versionAt(repository, main)) !== 2) return undefined;
  const pin = await clone.pin();
  if (pin === undefined || (await versionAt(repository, pin)) === 2) return undefined;
  // Another remote may have an upgrade that main's own would then be refused for lacking.
  if (remote !== (await remoteOfMain(clone))) return undefined;
  const upgrade = await raisingCommit(repository, pin, main);
  const own = await repository.readRef(MAIN_REF);
  // A local main that lacks the pin would no longer verify, so the pin waits until that has been pulled.
  if (upgrade === undefined || (own !== undefined && !(await isOnLine(repository, upgrade, own)))) return undefined;
  await setPin(clone, upgrade);
  return upgrade;
}
