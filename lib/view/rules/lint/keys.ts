import type { Policy } from '../../../core/formats/config/types.js';
import { quoted } from '../../../core/text.js';
import type { Warning } from './warning.js';

const SOON_MS = 30 * 24 * 60 * 60 * 1000;

export function* keyWarnings({ accounts, warnings }: Policy, now: Date): Generator<Warning> {
  for (const warning of warnings) {
    const [, line, problem = warning] = /^[^:]*:(\d+): (.*)$/s.exec(warning) ?? [];
    const advice = 'Give the account a usable key with `dehub account add ID --key KEY`, and take this one out.';
    yield { code: 'unusable-key', line: line === undefined ? undefined : Number(line), problem, advice };
  }
  const owners = new Map<string, string>();
  for (const { id, line, keys } of accounts.values()) {
    for (const key of new Map(keys.map((each) => [each.fingerprint, each])).values()) {
      const owner = owners.get(key.fingerprint);
      if (owner === undefined) owners.set(key.fingerprint, id);
      else {
        const problem = `${quoted(id)} and ${quoted(owner)} share the key ${key.id}, so its holder counts as two signers.`;
        yield { code: 'shared-key', line, problem, advice: 'Remove it from one: `dehub account remove ID --key KEY`.' };
      }
      if (key.cannotSign) {
        const problem = `the key ${key.id} of ${quoted(id)} has no part that gpg signs with. Most likely its signing subkey has expired, and was left out of the export.`;
        const advice =
          'Renew the subkey (`gpg --quick-set-expire`) or add one (`gpg --quick-add-key`), then store the key again with `dehub account add ID --key KEY`.';
        yield { code: 'expired-key', line, problem, advice };
        continue;
      }
      if (key.expires === undefined || key.expires.getTime() > now.getTime() + SOON_MS) continue;
      const when = `${key.expires > now ? 'expires' : 'expired'} on ${key.expires.toISOString().slice(0, 10)}`;
      yield {
        code: 'expired-key',
        line,
        problem: `the key ${key.id} of ${quoted(id)} ${when}. dehub still accepts it, but gpg does not sign with an expired key.`,
        advice:
          'Extend it and its signing subkey with `gpg --quick-set-expire`, then store it again with `dehub account add ID --key KEY`.',
      };
    }
  }
}
