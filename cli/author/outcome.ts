// What the commands that sign tell people, and scripts.

import { signerName } from '../../lib/author/signatory.js';
import { formatRefusal } from '../../lib/format-refusal.js';
import type { Credential, Payload } from '../../lib/payload/types.js';
import { listed } from '../../lib/policy/words.js';
import type { Refusal } from '../../lib/refusal.js';
import { printable, printableJson } from '../../lib/text.js';
import { warn } from '../terminal/say.js';

export function namesIn(credentials: readonly Credential[]): string {
  return listed([...new Set(credentials.map(signerName))], 'and') || 'nobody';
}

export function payloadData({ type, fingerprint, credentials }: Payload): object {
  return { type, fingerprint: fingerprint.toString('base64'), signers: credentials.map((one) => one.account ?? null) };
}

export interface Outcome {
  data: object;
  lines: string[];
  /** Why a remote would not take what was made. */
  refusal?: Refusal;
}

export function tell(json: boolean | undefined, { data, lines, refusal }: Outcome): void {
  if (json) console.log(printableJson({ ...data, verified: !refusal, refusal }));
  else console.log(lines.map(printable).join('\n'));
  if (!refusal || json) return;
  const [heading = '', ...reasons] = formatRefusal(refusal).split('\n');
  warn(heading.replace('dehub refused', 'As it stands, a remote would refuse'));
  process.stderr.write(reasons.join('\n'));
}
