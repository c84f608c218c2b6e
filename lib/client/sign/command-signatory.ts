// Signs for an account's signifier plugin, through a command that the user gave. No repository can name that command.
import { DehubError } from '../../core/errors.js';
import type { Account, Policy } from '../../core/formats/config/types.js';
import type { PublicKey } from '../../core/keys/types.js';
import { quoted } from '../../core/text.js';
import { listed } from '../../view/rules/words.js';
import { lastWords, runTool, withTerminal } from '../keys/run-tool.js';
import type { SigningSettings } from '../keys/types.js';
import type { Signatory } from './signatory.js';

const pluginKeysOf = ({ keys }: Account): PublicKey[] => keys.filter(({ kind }) => kind === 'plugin');

/** The account given, or else the one that the clone remembers, or else the only one that has a signifier plugin. */
function accountFor(policy: Policy, as: string | undefined, remembered: string | undefined): Account {
  const able = [...policy.accounts.values()].filter((account) => pluginKeysOf(account).length > 0);
  const named = able.find(({ id }) => id === (as ?? remembered));
  const account = named ?? (as === undefined && able.length === 1 ? able[0] : undefined);
  if (account) return account;
  if (able.length === 0)
    throw new DehubError(
      'not-found',
      'No account has a signifier of type plugin, which --sign-with needs. Add one in an earlier commit.',
    );
  const ids = able.map(({ id }) => id);
  const problem = as === undefined ? 'Several accounts have a' : `There is no account ${quoted(as)} with a`;
  throw new DehubError('ambiguous', `${problem} signifier plugin. Give --as with ${listed(ids, 'or')}.`);
}

async function bodyFrom(command: string, { cwd, env }: SigningSettings, fingerprint: Buffer): Promise<Buffer> {
  const { ok, stdout, stderr } = await withTerminal(env, (terminal) =>
    runTool('sh', ['-c', command], { cwd, env, input: fingerprint, terminal, speaks: true }),
  );
  if (ok && stdout.length > 0) return stdout;
  const problem = ok ? 'printed no signature' : `failed${stderr.trim() && ` (${lastWords(stderr)})`}`;
  throw new DehubError('signing-failed', `The command ${quoted(command)} ${problem}, so nothing was signed.`);
}

/** The command reads the raw fingerprint, and writes the raw body of the credential. */
export function commandSignatory(command: string, policy: Policy, settings: SigningSettings, as?: string): Signatory {
  const account = accountFor(policy, as, settings.account);
  const keys = pluginKeysOf(account);
  return {
    account: account.id,
    key: keys[0]?.fingerprint,
    async sign(fingerprint) {
      const body = await bodyFrom(command, settings, fingerprint);
      const reasons: string[] = [];
      for (const key of keys) {
        const check = await key.verify(fingerprint, body, '');
        if (check.valid)
          return { type: 'plugin_signature', pubKeyId: '', body: body.toString('base64'), account: account.id };
        reasons.push(check.reason);
      }
      throw new DehubError(
        'signing-failed',
        `What ${quoted(command)} printed is no signature of ${quoted(account.id)}: ${reasons.join('; ')}. ` +
          'It must read the raw fingerprint and print the raw signature, not base64.',
      );
    },
  };
}
