// The accounts that become bots or stop being bots between two configs. No verdict changes, but what an audit counts does.
import type { Policy } from '../../../core/formats/config/types.js';
import { shorten } from '../../../core/text.js';
import type { Bots } from '../meta.js';

export interface BotChange {
  account: string;
  change: 'marked' | 'unmarked';
  text: string;
}

export function botChanges(next: Policy, [were, are]: readonly [Bots, Bots]): BotChange[] {
  return [...next.accounts.keys()]
    .filter((id) => were.has(id) !== are.has(id))
    .map((account) => {
      const name = shorten(account, 120);
      return are.has(account)
        ? { account, change: 'marked', text: `${name} will be a bot, which an audit never counts as a person.` }
        : {
            account,
            change: 'unmarked',
            text: `${name} will no longer be a bot. If two people and no bot agree to that, an audit will count it as a person.`,
          };
    });
}
