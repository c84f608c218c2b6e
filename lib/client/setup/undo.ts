// Taking back what the set-up did to a clone's config.

import { rmSync } from 'node:fs';
import type { Clone } from '../../view/git/clone.js';
import { allowedSignersPath } from './allowed-signers.js';
import { removeLoginConfig } from './login.js';
import { OwnConfig } from './own-config.js';

/** Notes that the set-up is about to make this login, unless there is one already. */
export async function recordLogin(clone: Clone, url: string): Promise<void> {
  const config = await OwnConfig.open(clone);
  if (config.values(`credential.${url}.helper`).length > 0 || config.record.logins.includes(url)) return;
  config.record.logins.push(url);
  config.save();
}

interface Undone {
  restored: string[];
  /** Settings that the user has changed since, which stay as they are. */
  left: string[];
  logins: string[];
}

/** The pin stays: it is what the clone trusts, not a preference. */
export async function undoSetUp(clone: Clone): Promise<Undone> {
  const config = await OwnConfig.open(clone);
  const undone: Undone = { restored: [], left: [], logins: config.record.logins };
  if (config.record.settings.length === 0 && undone.logins.length === 0) return undone;
  config.record.undone = true;
  for (const { name } of config.record.settings)
    ((await config.restore(name)) ? undone.restored : undone.left).push(name);
  for (const url of undone.logins) await removeLoginConfig(clone, url);
  config.record.logins = [];
  config.save();
  rmSync(allowedSignersPath(clone.repository), { force: true });
  return undone;
}
