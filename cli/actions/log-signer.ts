// The work of `dehub log --signer`.
import { signerQuery } from '../../lib/client/config/accounts/signer-query.js';
import { UsageError } from '../../lib/core/errors.js';
import { likelyWord } from '../../lib/core/formats/config/mistake.js';
import { plural, printable, printableJson, quoted, shortId } from '../../lib/core/text.js';
import type { FoundSignature, Scope, SignedBy, SignedObject } from '../../lib/view/audit/signed-by.js';
import { signedBy } from '../../lib/view/audit/signed-by.js';
import type { SignerQuery } from '../../lib/view/audit/suspect.js';
import type { Clone } from '../../lib/view/git/clone.js';
import { refLabel } from '../../lib/view/verdicts/format-refusal.js';
import { note, warn } from '../terminal/say.js';
import { chosenTarget } from './verify-targets.js';

export interface SignerFlags {
  all?: boolean;
  branch?: string;
  /** Only if it was given: a search for a stolen key must not stop early by itself. */
  maxCount?: number;
  skip: number;
  oneline?: boolean;
  json?: boolean;
}

const CHECKS = { valid: '', invalid: ' (NOT VALID here)', unchecked: ' (could not be checked)' };

function deedOf({ role, branch, check }: FoundSignature, type: SignedObject['type']): string {
  const deed = role === 'approval' ? `approved for ${branch}` : role === 'git' ? 'signed with git' : 'signed';
  return `${role === 'credential' && type === 'credential' ? 'approved' : deed}${CHECKS[check]}`;
}

function linesOf({ id, type, ref, mergedIn, title, date, signatures }: SignedObject, oneline?: boolean): string[] {
  const name = refLabel(ref).replace(/^refs\/dehub\/(remotes\/)?/, '');
  const place =
    type === 'tag' ? name : `${type === 'credential' ? 'approval' : type} ${mergedIn ? 'merged into' : 'on'} ${name}`;
  const start = `${shortId(id)} ${date?.toISOString().slice(0, 10) ?? 'no date'} ${place}: ${title}`;
  if (oneline) return [`${start} [${[...new Set(signatures.map((one) => deedOf(one, type)))].join(', ')}]`];
  const who = ({ account, keyNotOnMain }: FoundSignature): string =>
    account === null ? 'under no account' : `as ${account}${keyNotOnMain ? ' (key never on main)' : ''}`;
  return [start, ...signatures.map((one) => `  ${deedOf(one, type)}, ${who(one)}, key ${one.key}`)];
}

/** A misspelt name must not pass for a key that signed nothing. */
function requireKnown(text: string, query: SignerQuery & { problem?: string }, found: SignedBy): void {
  if (query.keyIds?.length || query.keys?.length || found.accounts.includes(text) || found.signed.length > 0) return;
  const likely = likelyWord(text, found.accounts);
  const advice = likely
    ? `Did you mean ${quoted(likely)}?`
    : 'Give an account, a fingerprint, a key id or a public key file.';
  throw new UsageError(
    'not-found',
    query.problem
      ? `There is no usable public key in ${quoted(text)}. ${query.problem}`
      : `No config here has listed an account ${quoted(text)}, and there is no such file. ${advice}`,
  );
}

async function scopeOf(clone: Clone, revision: string | undefined, { all, branch }: SignerFlags): Promise<Scope> {
  if (all && revision !== undefined) throw new UsageError('bad-argument', 'Give a range or --all, and not both.');
  if (all) return {};
  const target = await chosenTarget(clone, await clone.branches(), { revision, branch });
  return { tips: new Map([[target.ref, target.id]]), since: 'since' in target ? target.since : undefined };
}

export async function printSignedBy(
  clone: Clone,
  text: string,
  revision: string | undefined,
  flags: SignerFlags,
): Promise<void> {
  const { all, skip, maxCount = Number.POSITIVE_INFINITY, oneline, json } = flags;
  const [query, scope] = [await signerQuery(clone, text), await scopeOf(clone, revision, flags)];
  const found = await signedBy(clone.repository, query, scope);
  requireKnown(text, query, found);
  const { keys, searched, complete } = found;
  const signed = found.signed.slice(skip, skip + maxCount);
  const more = found.signed.length > skip + signed.length;
  if (!complete) warn('This clone is shallow, so its older commits were not searched. Run `git fetch --unshallow`.');
  if (json) return console.log(printableJson({ keys, signed, more, searched, complete }));

  if (signed.length > 0) console.log(signed.flatMap((one) => linesOf(one, oneline).map(printable)).join('\n'));
  const where = `${plural(searched.commits, 'commit')} and ${plural(searched.tags, 'tag')}`;
  note(`Found signatures on ${found.signed.length} of ${where}. This says nothing of whether they verify.`);
  note(keys.length > 0 ? `Keys: ${keys.join(', ')}` : 'No config of main has listed such a key.');
  if (more) note(`There are more: add --skip ${skip + signed.length}, or leave out -n.`);
  if (!all) note('Add --all to search every branch, tag and review.');
}
