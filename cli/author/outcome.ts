// What the commands that sign tell people, and scripts.
import type { NamedBranch } from '../../lib/author/branches.js';
import type { Committed } from '../../lib/author/place.js';
import { namesIn } from '../../lib/author/signatory.js';
import { formatRefusal } from '../../lib/format-refusal.js';
import type { Credential, Payload } from '../../lib/payload/types.js';
import type { Refusal } from '../../lib/refusal.js';
import { shellWord, shortId } from '../../lib/text.js';
import { report, warn } from '../terminal/say.js';

export function payloadData({ type, fingerprint, credentials }: Payload): object {
  return { type, fingerprint: fingerprint.toString('base64'), signers: credentials.map((one) => one.account ?? null) };
}

export function sendLine({ name, remote }: NamedBranch): string {
  return `Send it: git push ${shellWord(remote?.remote ?? 'origin')} ${shellWord(name)}`;
}

/** `refusal` is why a remote would not take what was made. */
export function tell(json: boolean | undefined, data: object, lines: string[], refusal?: Refusal): void {
  report(json, { ...data, verified: !refusal, refusal }, lines);
  if (!refusal || json) return;
  const [heading = '', ...reasons] = formatRefusal(refusal).split('\n');
  warn(heading.replace('dehub refused', 'As it stands, a remote would refuse'));
  process.stderr.write(reasons.join('\n'));
}

export function tellCommitted(
  json: boolean | undefined,
  committed: Committed & { lost?: Credential[] },
  moreData: object = {},
  moreLines: string[] = [],
): void {
  const { id, branch, head, payload, refusal, lost = [] } = committed;
  const lines = [`[${branch} ${shortId(id)}] ${head}`, `Signed by ${namesIn(payload.credentials)}.`, ...moreLines];
  if (lost.length > 0) lines.push(`The signature of ${namesIn(lost)} was for the old version, and is gone.`);
  tell(json, { commit: id, branch, ...payloadData(payload), ...moreData }, lines, refusal);
}
